// One block of a diagram. It holds no state of its own, so that several parts can share it.
#pragma once

#include <span>

#include "kpnsim/model.hpp"

namespace kpnsim::diagram {

/// A time in a stretch within which no source switches.
struct Moment {
  Instant stretch;
  /// Since the stretch began, and since the run did.
  double elapsed;
  double seconds;
};

using Values = std::span<const double>;

class Block {
 public:
  virtual ~Block() = default;

  /// Takes the count of its input's elements, and returns that of its output's. Throws InputError
  /// if they do not suit it. Blocks without feedthrough know their width beforehand.
  virtual std::size_t connect(const std::vector<std::size_t>& widths) = 0;
  virtual void output(const Moment& moment, const double* x, Values u, double* y) const = 0;
  /// The derivatives of its states, or for a sampled block their next values.
  virtual void evolve(const double* /*x*/, Values /*u*/, double* /*result*/) const {}
  virtual Switch next_switch(Instant /*after*/) const { return {}; }

  bool feedthrough = true;
  std::size_t width = 0;
  std::vector<double> initial_states;
  /// Above zero for a sampled block, which holds its output in between.
  Duration period;
};

}  // namespace kpnsim::diagram
