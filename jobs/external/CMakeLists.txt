add_executable(external_plant plant.c)
target_link_libraries(external_plant PRIVATE kpnsim_simtalk m)
set_target_properties(external_plant PROPERTIES
  OUTPUT_NAME plant RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR} UNITY_BUILD OFF)
