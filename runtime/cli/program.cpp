#include <fmt/format.h>

#include <CLI/CLI.hpp>

#include "runtime/cli/commands.hpp"
#include "runtime/network/worker.hpp"
#include "runtime/text/diagnostics.hpp"
#include "runtime/transport/mpi_transport.hpp"

namespace kpnsim {
namespace {

void add_overrides(CLI::App& command, JobArguments& arguments) {
  command.add_option("--set", arguments.overrides, "Override a key, as in job.resolution=10us")
      ->type_name("KEY=VALUE")
      ->allow_extra_args(false);
}

/// Refuses the arguments that no option took, naming what the user may have meant.
void refuse_extras(const CLI::App& app, const std::string& job) {
  const auto extras = app.remaining(true);
  const std::vector<std::string> commands{"advise", "check", "control", "models"};
  const bool job_is_a_word =
      !job.empty() && job.find_first_of("./") == std::string::npos && !std::filesystem::exists(job);
  if (job_is_a_word && (!extras.empty() || nearest(job, commands) != nullptr)) {
    throw InputError({}, fmt::format("no command or job file named \"{}\"", job),
                     suggest(job, commands));
  }
  if (extras.empty()) return;
  const auto chosen = app.get_subcommands();
  std::vector<std::string> options;
  for (const CLI::Option* option : (chosen.empty() ? app : *chosen.front()).get_options()) {
    if (option->nonpositional()) options.push_back(option->get_name());
  }
  const std::string& extra = extras.front();
  throw InputError({}, fmt::format("unexpected argument \"{}\"", extra),
                   extra.starts_with('-') ? suggest(extra.substr(0, extra.find('=')), options)
                                          : "kpnsim --help shows the usage");
}

int dispatch(int argc, char** argv, const std::vector<ModelType>& models, bool speaks) {
  CLI::App app("Runs the simulators of a job together: [mpirun -n N] kpnsim JOB", "kpnsim");
  app.set_version_flag("--version", "kpnsim " KPNSIM_VERSION);
  app.allow_extras()->require_subcommand(0, 1);

  RunArguments run;
  app.add_option("JOB", run.job, "The job file to run")->type_name("");
  app.add_option("--trace", run.trace, "The trace to write; by default the job's name with .h5")
      ->type_name("FILE");
  add_overrides(app, run);
  double factor = 0;
  const CLI::Option* realtime =
      app.add_option("--realtime", factor,
                     "Pace the run: simulated seconds in a second of the wall clock")
          ->type_name("FACTOR");
  app.add_flag("--quiet", run.quiet, "Show no progress and no summary");

  JobArguments checked;
  CLI::App* check =
      app.add_subcommand("check", "Check a job and show its network, without running");
  check->add_option("JOB", checked.job, "The job file")->type_name("")->required();
  add_overrides(*check, checked);

  AdviseArguments advised;
  CLI::App* advise =
      app.add_subcommand("advise", "Find a resolution that keeps the error within a limit");
  advise->add_option("JOB", advised.job, "The job file")->type_name("")->required();
  advise->add_option("--error", advised.error, "How far a signal may be from the uncut system's")
      ->type_name("E")
      ->required();
  advise->add_option("--signal", advised.signals, "Measure only these signals; it may hold *")
      ->type_name("NAME")
      ->allow_extra_args(false);
  add_overrides(*advise, advised);
  advise->add_flag("--json", advised.json, "Print bound, stable_below and recommended as JSON");

  std::string model;
  CLI::App* list = app.add_subcommand("models", "List the models, or describe one");
  list->add_option("NAME", model, "The model to describe")->type_name("");
  std::string plugin;
  list->add_option("--plugin", plugin, "Load this library, and describe its models instead")
      ->type_name("FILE");

  ControlArguments controlled;
  CLI::App* control = app.add_subcommand(
      "control", "Pause, resume, stop or inspect a run, or set a resolution in it");
  control->add_option("TRACE", controlled.trace, "The trace that the run is writing")
      ->type_name("")
      ->required();
  control
      ->add_option("ACTION", controlled.words,
                   "status, pause, resume, stop, or resolution SIGNALS DURATION")
      ->type_name("")
      ->required();
  control->add_option("--at", controlled.at, "The simulated time from which a resolution applies")
      ->type_name("TIME");

  try {
    app.parse(argc, argv);
  } catch (const CLI::Success& request) {
    return speaks ? app.exit(request) : exit_done;
  } catch (const CLI::ParseError& error) {
    throw InputError({}, error.what(), "kpnsim --help shows the usage");
  }
  refuse_extras(app, run.job);
  if (realtime->count() > 0) run.overrides.push_back(fmt::format("job.realtime={}", factor));

  if (app.get_subcommands().empty()) {
    if (run.job.empty()) throw InputError({}, "no job file given", "kpnsim --help shows the usage");
    return run_command(run, models);
  }
  if (!run.job.empty() || !run.trace.empty() || !run.overrides.empty() || run.quiet) {
    throw InputError({}, "the command must come first", "kpnsim --help shows the usage");
  }
  if (!speaks) return exit_done;
  if (control->parsed()) return control_command(controlled);
  if (advise->parsed()) return advise_command(advised, models);
  return check->parsed() ? check_command(checked, models) : models_command(model, plugin, models);
}

}  // namespace

int run_program(int argc, char** argv, const std::vector<ModelType>& models) {
  // Under a launcher only root speaks. The others leave with 0, or the launcher might kill root
  // before it has spoken.
  const bool speaks = launched_rank().value_or(root_rank) == root_rank;
  try {
    return dispatch(argc, argv, models, speaks);
  } catch (const InputError& error) {
    if (!speaks) return exit_done;
    fmt::print(stderr, "{}\n", error.what());
    return exit_refused;
  } catch (const std::bad_alloc&) {
    fmt::print(stderr, "kpnsim: out of memory\n");
  } catch (const std::exception& error) {
    fmt::print(stderr, "kpnsim: internal error: {}\n  please report it, with the job\n",
               error.what());
  }
  return exit_failed;
}

}  // namespace kpnsim
