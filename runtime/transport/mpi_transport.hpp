// The transport under mpirun or srun.
#pragma once

#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "runtime/transport/link.hpp"

namespace kpnsim {

/// This process's rank, read from the environment; nothing if no MPI launcher started it.
std::optional<int> launched_rank();
/// False if the launcher says that it started one program only.
bool may_have_guests();
/// Whether a launched rank is the first of its part of `mpirun A : B`, and so may become root.
bool leads_its_program(int rank);

/// Owns MPI: every rank makes one, once, and destroys it when it has no more to say or hear.
/// Its ranks are kpnsim's alone; the launch's other programs are its guests.
class MpiTransport : public Transport {
 public:
  static std::unique_ptr<MpiTransport> start();

  /// Gives every rank root's bytes. All ranks call it once, before any message.
  virtual void broadcast(std::string& bytes) = 0;
  /// Ends all ranks at once, for when some no longer answer.
  virtual void abort(int status) = 0;

  /// The simulator that each guest wants to be, in the order of their ranks.
  virtual std::vector<std::string> guests() const = 0;
  /// The link must not outlive the transport.
  virtual std::unique_ptr<Link> link_to(std::size_t guest) = 0;
};

}  // namespace kpnsim
