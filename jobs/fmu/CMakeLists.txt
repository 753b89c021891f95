add_library(motor_fmu_binary MODULE motor.c)
set_target_properties(motor_fmu_binary PROPERTIES
  PREFIX "" OUTPUT_NAME motor LIBRARY_OUTPUT_DIRECTORY binaries/linux64)
target_link_libraries(motor_fmu_binary PRIVATE m)

# The FMU goes beside the job that names it, so that the job runs with any build folder.
set(here ${CMAKE_CURRENT_SOURCE_DIR})
add_custom_command(
  OUTPUT ${here}/motor.fmu
  COMMAND ${CMAKE_COMMAND} -E copy ${here}/modelDescription.xml .
  COMMAND ${CMAKE_COMMAND} -E tar cf ${here}/motor.fmu --format=zip modelDescription.xml binaries
  DEPENDS motor_fmu_binary modelDescription.xml
  COMMENT "Packing the motor as an FMU"
  VERBATIM)
add_custom_target(motor_fmu ALL DEPENDS ${here}/motor.fmu)
add_dependencies(kpnsim motor_fmu)
