set(MPI_CXX_SKIP_MPICXX ON)
find_package(MPI REQUIRED COMPONENTS CXX)
find_package(HDF5 1.10.2 REQUIRED COMPONENTS C)
find_package(OpenSSL REQUIRED COMPONENTS Crypto)
find_package(tomlplusplus REQUIRED)
find_package(CLI11 REQUIRED)
find_package(Threads REQUIRED)
find_path(METIS_INCLUDE_DIR metis.h REQUIRED)
find_library(METIS_LIBRARY metis REQUIRED)

add_library(kpnsim_runtime STATIC
  cli/check_command.cpp
  cli/control_command.cpp
  cli/models_command.cpp
  cli/program.cpp
  cli/run_command.cpp
  control/desk.cpp
  control/socket.cpp
  failure/crash.cpp
  job/job_file.cpp
  job/keys.cpp
  job/node.cpp
  monitors/error_estimate.cpp
  monitors/foresight.cpp
  monitors/monitor.cpp
  monitors/second_difference.cpp
  monitors/switch_guards.cpp
  monitors/threshold.cpp
  monitors/tolerance.cpp
  network/network.cpp
  network/output.cpp
  network/resolver.cpp
  network/simulator.cpp
  network/worker.cpp
  plan/budget.cpp
  plan/catalogue.cpp
  plan/graph.cpp
  plan/instances.cpp
  plan/monitors.cpp
  plan/operator_tuples.cpp
  plan/order.cpp
  plan/partition.cpp
  plan/parts.cpp
  plan/placement.cpp
  plan/plan.cpp
  plan/signal_settings.cpp
  plan/simulator_setup.cpp
  plan/timing.cpp
  plan/wiring.cpp
  plan/written_files.cpp
  plugin/inspect.cpp
  plugin/library.cpp
  realtime/pacer.cpp
  realtime/wall_clock.cpp
  root/master_clock.cpp
  root/roll_call.cpp
  root/root.cpp
  root/stall_watch.cpp
  root/summary.cpp
  root/terminal.cpp
  run.cpp
  text/decode.cpp
  text/diagnostics.cpp
  text/file_store.cpp
  text/windows_paths.cpp
  time/units.cpp
  trace/file_hash.cpp
  trace/hdf5.cpp
  trace/hdf5_reading.cpp
  trace/headroom.cpp
  trace/provenance.cpp
  trace/series.cpp
  trace/trace_path.cpp
  trace/trace_reader.cpp
  trace/trace_sink.cpp
  trace/trace_writer.cpp
  trace/tuple_table.cpp
  transport/host.cpp
  transport/launch.cpp
  transport/mpi_guests.cpp
  transport/mpi_transport.cpp)
target_compile_definitions(kpnsim_runtime PRIVATE KPNSIM_VERSION="${PROJECT_VERSION}")
target_include_directories(kpnsim_runtime SYSTEM PRIVATE ${METIS_INCLUDE_DIR})
target_link_libraries(kpnsim_runtime
  PUBLIC kpnsim_model
  PRIVATE Boost::headers CLI11::CLI11 HDF5::HDF5 MPI::MPI_CXX OpenSSL::Crypto
          tomlplusplus::tomlplusplus Threads::Threads kpnsim_plugin ${METIS_LIBRARY} ${CMAKE_DL_LIBS})
add_subdirectory(external)
# The parser of the command line is large, and runs once.
set_source_files_properties(cli/program.cpp PROPERTIES COMPILE_OPTIONS -O0)

add_subdirectory(advise)
add_subdirectory(tools)

add_library(kpnsim_replay STATIC replay/playback.cpp replay/replay.cpp replay/selection.cpp)
target_link_libraries(kpnsim_replay PUBLIC kpnsim_runtime)
