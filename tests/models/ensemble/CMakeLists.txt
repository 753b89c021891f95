kpnsim_test(ensemble_tests
  SOURCES kernel_test.cpp motors_test.cpp spread_test.cpp state_space_test.cpp
  LIBRARIES kpnsim_ensemble_kernel kpnsim_test_support Boost::headers)
