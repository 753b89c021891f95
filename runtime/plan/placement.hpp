// Which rank runs which simulator. No result depends on it.
#pragma once

#include "runtime/plan/plan.hpp"

namespace kpnsim {

/// The rank of each simulator.
using Placement = std::vector<int>;

/// With more ranks than simulators, each has its own and root has none. Otherwise each rank takes
/// an equal share: cycles are kept together, as they wait on each other at every step, and the rest
/// is dealt out in runs, in the order of the data's flow.
Placement place_simulators(const Plan& plan, int ranks);

}  // namespace kpnsim
