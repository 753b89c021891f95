add_library(open_mpi_leaks OBJECT EXCLUDE_FROM_ALL open_mpi_leaks.c)
target_compile_definitions(open_mpi_leaks PRIVATE _GNU_SOURCE)
if(NOT KPNSIM_SANITIZE)
  return()
endif()

foreach(program kpnsim external_plant)
  target_link_libraries(${program} PRIVATE open_mpi_leaks)
  target_link_options(${program} PRIVATE LINKER:--export-dynamic-symbol=MPI_*)
endforeach()

# The test preset sends the reports to this folder.
set(folder ${PROJECT_BINARY_DIR}/reports)
file(CONFIGURE OUTPUT ${PROJECT_BINARY_DIR}/CTestCustom.cmake @ONLY CONTENT [[
file(REMOVE_RECURSE "@folder@")
file(MAKE_DIRECTORY "@folder@")
set(CTEST_CUSTOM_POST_TEST
  "\"@CMAKE_COMMAND@\" \"-DFOLDER=@folder@\" -P \"@CMAKE_CURRENT_SOURCE_DIR@/reports.cmake\"")
]])
