include(${PROJECT_SOURCE_DIR}/cmake/testing.cmake)

add_subdirectory(support)
add_subdirectory(runtime)
add_subdirectory(realtime)
add_subdirectory(runtime/advise)
add_subdirectory(runtime/failure)
add_subdirectory(models/fmu)
add_subdirectory(runtime/plugin)
add_subdirectory(runtime/replay)
add_subdirectory(models/ensemble)
add_subdirectory(external)
add_subdirectory(fuzz)
add_subdirectory(sanitize)
add_subdirectory(models/hcs12)
add_subdirectory(input)
add_subdirectory(python)
add_subdirectory(benchmarks)

kpnsim_test(system_tests
  SOURCES models/ode_test.cpp models/sources_test.cpp ngspice-adapter/corners_test.cpp
          ngspice-adapter/idle_test.cpp ngspice-adapter/ngspice_test.cpp
          system/cases_test.cpp system/failure_test.cpp system/motor_study_test.cpp
          system/program_test.cpp
  LIBRARIES kpnsim_ngspice kpnsim_runtime kpnsim_test_support)

kpnsim_test(diagram_tests
  SOURCES models/diagram/blocks_test.cpp models/diagram/partition_test.cpp
  LIBRARIES kpnsim_test_support)

kpnsim_test(resolution_tests
  SOURCES resolution/monitors_test.cpp resolution/samplings_test.cpp resolution/schedules_test.cpp
          resolution/tolerance_test.cpp
  LIBRARIES kpnsim_test_support)
