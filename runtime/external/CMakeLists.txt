find_package(Threads REQUIRED)

# Part of the runtime, which it uses and is used by.
add_library(kpnsim_external STATIC
  client.cpp external.cpp externals.cpp gateway.cpp ports.cpp program.cpp protocol.cpp proxy.cpp
  reception.cpp)
target_link_libraries(kpnsim_external PUBLIC kpnsim_model PRIVATE kpnsim_runtime)
target_link_libraries(kpnsim_runtime PRIVATE kpnsim_external Threads::Threads)
