// The limits on what a job's simulators come to together.
#pragma once

#include <array>
#include <span>

#include "runtime/plan/instances.hpp"
#include "runtime/plan/simulator_setup.hpp"

namespace kpnsim {

class Budget {
 public:
  /// Adds an instance, which has one Ports for each of its parts. Throws InputError as soon as it
  /// is clear that the job will pass a limit: with `count`, that is at the second copy.
  void charge(const Instance& instance, std::span<const Ports> parts);

 private:
  using Costs = std::array<double, 4>;
  Costs total_{};
  Costs last_{};
};

}  // namespace kpnsim
