kpnsim_test(input_tests
  SOURCES limits_test.cpp saved_files_test.cpp untrusted_test.cpp
  LIBRARIES kpnsim_test_support)
