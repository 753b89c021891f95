kpnsim_test(realtime_tests
  SOURCES control_test.cpp pacing_test.cpp subscriptions_test.cpp
  LIBRARIES kpnsim_runtime kpnsim_test_support)
