// What a launcher tells its processes, before MPI starts.
#pragma once

#include <optional>
#include <string_view>

namespace kpnsim {

/// This process's place among those that mpirun or srun started together.
struct Launch {
  int rank = 0;
  /// 0 if the launcher does not say.
  int size = 0;
  bool by_srun = false;
  /// Whether the ranks can meet through PMIx, or through Open MPI's own launcher.
  bool has_pmix = false;
};

/// Nothing if this process is on its own, as in a batch script or an interactive shell.
std::optional<Launch> find_launch();
std::optional<int> launched_rank();
/// False if the launcher says that it started one program only.
bool may_have_guests();
/// Whether a launched rank is the first of its part of `mpirun A : B`, and so may become root.
bool leads_its_program(int rank);

/// Throws the InputError for a launch whose processes MPI cannot join together. `interface`
/// is the one to ask srun for.
[[noreturn]] void refuse_launch(const Launch& launch, std::string_view interface);

}  // namespace kpnsim
