add_library(kpnsim_tools OBJECT
  ../cli/reference_command.cpp
  ../cli/trace_commands.cpp
  ../trace/repair.cpp
  comparison.cpp
  csv.cpp
  dot.cpp
  info.cpp
  output_file.cpp
  quoting.cpp
  sampler.cpp
  survey.cpp
  ticks.cpp
  vcd.cpp
  verdict.cpp)
set_target_properties(kpnsim_tools PROPERTIES UNITY_BUILD_BATCH_SIZE 0)
target_link_libraries(kpnsim_tools PRIVATE kpnsim_model HDF5::HDF5)

target_sources(kpnsim_runtime PRIVATE $<TARGET_OBJECTS:kpnsim_tools>)
