add_test(NAME Python.Tools COMMAND ${PROJECT_SOURCE_DIR}/scripts/python-tools)
set_tests_properties(Python.Tools PROPERTIES FIXTURES_SETUP python TIMEOUT 900)

add_test(NAME Python.PackageAndDocs
  COMMAND ${PROJECT_SOURCE_DIR}/build/venv/bin/python -m pytest --quiet
  WORKING_DIRECTORY ${PROJECT_SOURCE_DIR})
set_tests_properties(Python.PackageAndDocs PROPERTIES
  FIXTURES_REQUIRED python ENVIRONMENT KPNSIM_BUILD=${PROJECT_BINARY_DIR} TIMEOUT 900)
