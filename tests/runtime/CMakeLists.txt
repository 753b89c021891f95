kpnsim_test(runtime_tests
  SOURCES inbox_test.cpp mixer.cpp network_test.cpp plan_test.cpp ports_test.cpp random_graph.cpp
          random_graph_test.cpp text_test.cpp threads.cpp
  LIBRARIES kpnsim_models kpnsim_runtime kpnsim_test_support)
