#include "runtime/transport/launch.hpp"

#include <fmt/format.h>
#include <unistd.h>

#include <cstdlib>
#include <fstream>
#include <kpnsim/model.hpp>
#include <sstream>

namespace kpnsim {
namespace {

std::optional<int> number_in_environment(const char* name) {
  const char* text = std::getenv(name);
  return text != nullptr ? std::optional(std::atoi(text)) : std::nullopt;
}

std::string process_file(int process, std::string_view name) {
  std::string text;
  std::getline(std::ifstream(fmt::format("/proc/{}/{}", process, name)), text, '\0');
  return text;
}

/// sbatch hands on the variables of any step that it is called from. Only the title of the daemon
/// above the script, "slurmstepd: [8.batch]", shows that they no longer hold.
bool in_batch_script() {
  const auto script = number_in_environment("SLURM_TASK_PID");
  if (!script) return false;
  constexpr std::string_view label = "\nPPid:";
  const std::string status = process_file(*script, "status");
  const std::size_t at = status.find(label);
  if (at == std::string::npos) return false;
  const int daemon = std::atoi(status.c_str() + at + label.size());
  return process_file(daemon, "cmdline").find(".batch]") != std::string::npos;
}

/// Under `srun --pty bash`, the other tasks do not run what is typed. Such a shell gives each
/// command a process group of its own.
bool typed_in_srun_shell() {
  return std::getenv("SLURM_PTY_PORT") != nullptr && number_in_environment("SLURM_PROCID") == 0 &&
         getpgrp() != getsid(0);
}

}  // namespace

std::optional<Launch> find_launch() {
  if (const auto rank = number_in_environment("OMPI_COMM_WORLD_RANK"))
    return Launch{*rank, number_in_environment("OMPI_COMM_WORLD_SIZE").value_or(0), false, true};

  const int tasks = number_in_environment("SLURM_STEP_NUM_TASKS").value_or(0);
  const bool in_step = tasks > 0 && !in_batch_script() && !typed_in_srun_shell();
  if (const auto rank = number_in_environment("PMIX_RANK")) {
    const char* space = std::getenv("PMIX_NAMESPACE");
    if (space == nullptr || !std::string_view(space).starts_with("slurm.") || tasks == 0)
      return Launch{*rank, 0, false, true};
    if (in_step) return Launch{*rank, tasks, true, true};
  }
  // A lone task needs no MPI, which might not start here.
  if (const auto rank = number_in_environment("PMI_RANK")) {
    const int size = number_in_environment("PMI_SIZE").value_or(0);
    return size == 1 ? std::nullopt : std::optional(Launch{*rank, size, tasks > 0, false});
  }
  if (!in_step || tasks == 1) return std::nullopt;
  return Launch{number_in_environment("SLURM_PROCID").value_or(0), tasks, true, false};
}

std::optional<int> launched_rank() {
  const auto launch = find_launch();
  return launch ? std::optional(launch->rank) : std::nullopt;
}

bool may_have_guests() { return number_in_environment("OMPI_NUM_APP_CTX").value_or(2) > 1; }

bool leads_its_program(int rank) {
  const char* listed = std::getenv("OMPI_FIRST_RANKS");
  std::istringstream firsts(listed != nullptr ? listed : "");
  for (int first = 0; firsts >> first;) {
    if (first == rank) return true;
  }
  return rank == 0;
}

void refuse_launch(const Launch& launch, std::string_view interface) {
  const std::string cause =
      fmt::format("{} started {} processes, but gave kpnsim's MPI no way to join them",
                  launch.by_srun ? "srun" : "the launcher", launch.size);
  if (!launch.by_srun)
    throw InputError({}, cause, "use the mpirun of the MPI that kpnsim was built with");
  throw InputError({}, cause,
                   fmt::format("use `srun --mpi={}` (`srun --mpi=list` shows the choices), or "
                               "mpirun in a batch script",
                               interface));
}

}  // namespace kpnsim
