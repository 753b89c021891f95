foreach(variant probe unresolved)
  add_library(${variant}_plugin MODULE probe_plugin.cpp)
  set_target_properties(${variant}_plugin PROPERTIES CXX_VISIBILITY_PRESET hidden)
  target_compile_options(${variant}_plugin PRIVATE -O0)
  target_link_libraries(${variant}_plugin PRIVATE kpnsim_plugin)
endforeach()
target_compile_definitions(unresolved_plugin PRIVATE UNRESOLVED)

kpnsim_test(plugin_tests SOURCES plugin_test.cpp LIBRARIES kpnsim_plugin kpnsim_test_support)
target_compile_definitions(plugin_tests PRIVATE
  PROBE_PLUGIN="$<TARGET_FILE:probe_plugin>" UNRESOLVED_PLUGIN="$<TARGET_FILE:unresolved_plugin>"
  ORDINARY_LIBRARY="${NGSPICE_LIBRARY}" CMAKE_PROGRAM="${CMAKE_COMMAND}"
  BUILD_FOLDER="${PROJECT_BINARY_DIR}" COMPILER="${CMAKE_CXX_COMPILER}"
  COMPILER_FLAGS="${CMAKE_CXX_FLAGS}")
add_dependencies(plugin_tests probe_plugin unresolved_plugin)
