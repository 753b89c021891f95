add_executable(external_plant plant.c)
target_link_libraries(external_plant PRIVATE kpnsim_simtalk m)
set_target_properties(external_plant PROPERTIES
  OUTPUT_NAME plant RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR} UNITY_BUILD OFF)
# The Python example needs the library, also where only the program is asked for.
add_dependencies(kpnsim kpnsim_simtalk)
