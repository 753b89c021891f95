add_library(kpnsim_splitter STATIC
  cells.cpp
  command.cpp
  excerpt.cpp
  exchange.cpp
  folder.cpp
  layout.cpp
  loads.cpp
  pilot.cpp
  recording.cpp
  report.cpp
  requests.cpp
  stages.cpp
  trial.cpp
  waveform.cpp
  writing.cpp)
set_target_properties(kpnsim_splitter PROPERTIES UNITY_BUILD_BATCH_SIZE 0)
# Its time goes into ngspice.
target_compile_options(kpnsim_splitter PRIVATE $<$<CONFIG:Release>:-O1>)
target_include_directories(kpnsim_splitter SYSTEM PRIVATE ${NGSPICE_INCLUDE_DIR})
target_link_libraries(kpnsim_splitter
  PRIVATE kpnsim_ngspice kpnsim_runtime kpnsim_temporary_folder Boost::context)
