#include <fmt/format.h>
#include <unistd.h>

#include <csignal>

#include "runtime/cli/commands.hpp"
#include "runtime/run.hpp"
#include "runtime/transport/mpi_transport.hpp"

namespace kpnsim {
namespace {

std::atomic<int> interrupt{0};

std::filesystem::path trace_of(const RunArguments& arguments) {
  return arguments.trace.empty() ? std::filesystem::path(arguments.job).stem().string() + ".h5"
                                 : arguments.trace;
}

Plan plan_on_root(const RunArguments& arguments, const std::vector<ModelType>& models) {
  Plan plan = make_plan(arguments.job, arguments.overrides, models);
  for (const auto& [path, streamed] : plan.streamed) {
    std::error_code absent;
    if (!std::filesystem::equivalent(path, trace_of(arguments), absent)) continue;
    throw InputError(streamed.named_at,
                     fmt::format("this run would write its own trace over \"{}\"", path),
                     "choose another file with --trace, or rename the earlier trace");
  }
  return plan;
}

Outcome run_here(Plan& plan, Transport& transport, const RunArguments& arguments) {
  RunOptions options;
  options.trace = trace_of(arguments);
  options.terminal.quiet = arguments.quiet;
  options.terminal.live = transport.rank() == root_rank && errors_reach_a_screen();
  options.interrupt = &catch_signals();
  return run_plan(plan, place_simulators(plan, transport.size()), transport, options);
}

int run_launched(const RunArguments& arguments, const std::vector<ModelType>& models, int rank) {
  // Root checks the job before MPI starts, which on many ranks takes far longer. It still goes
  // through the start: mpirun can hang if one rank leaves while the others are connecting.
  std::optional<Plan> plan;
  try {
    if (rank == root_rank) plan = plan_on_root(arguments, models);
  } catch (const InputError& error) {
    fmt::print(stderr, "{}\n", error.what());
  }

  const auto transport = MpiTransport::start();
  try {
    std::string files = plan ? plan->files.pack() : "";
    transport->broadcast(files);
    if (files.empty()) return exit_refused;
    if (!plan)
      plan = make_plan(arguments.job, arguments.overrides, models, FileStore::unpack(files));
    const Outcome outcome = run_here(*plan, *transport, arguments);
    if (!outcome.orderly && transport->rank() == root_rank) transport->abort(outcome.status);
    return outcome.status;
  } catch (const std::exception& error) {
    // The other ranks cannot know of this, and would wait for ever.
    fmt::print(stderr, "kpnsim: rank {}: {}\n", transport->rank(), error.what());
    transport->abort(exit_failed);
    return exit_failed;
  }
}

}  // namespace

const std::atomic<int>& catch_signals() {
  // If a model does not let go, the alarm ends the process anyway.
  std::signal(SIGALRM, [](int) { _exit(exit_signal_base + interrupt.load()); });
  for (const int signal : {SIGINT, SIGTERM}) {
    std::signal(signal, [](int number) {
      int none = 0;
      if (interrupt.compare_exchange_strong(none, number)) alarm(5);
    });
  }
  // A closed pipe or a file size limit is an error to report, and no reason to lose the trace.
  std::signal(SIGPIPE, SIG_IGN);
  std::signal(SIGXFSZ, SIG_IGN);
  return interrupt;
}

int run_command(const RunArguments& arguments, const std::vector<ModelType>& models) {
  if (const auto rank = launched_rank()) return run_launched(arguments, models, *rank);
  Plan plan = plan_on_root(arguments, models);
  SoloTransport transport;
  return run_here(plan, transport, arguments).status;
}

}  // namespace kpnsim
