add_library(faulty_plugin MODULE faulty_plugin.cpp)
# Its faults are meant, and must reach the runtime as they would in a user's build.
target_compile_options(faulty_plugin PRIVATE -O0 -fno-sanitize=all)
target_link_libraries(faulty_plugin PRIVATE kpnsim_plugin)

kpnsim_test(failure_tests
  SOURCES disk_test.cpp faults_test.cpp kill_test.cpp stall_test.cpp
  LIBRARIES kpnsim_models kpnsim_runtime kpnsim_test_support)
target_compile_definitions(failure_tests PRIVATE FAULTY_PLUGIN="$<TARGET_FILE:faulty_plugin>")
add_dependencies(failure_tests faulty_plugin)
