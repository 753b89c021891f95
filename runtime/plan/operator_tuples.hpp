// Repeats what an operator did to an earlier run.
#pragma once

#include "runtime/job/node.hpp"
#include "runtime/plan/plan.hpp"

namespace kpnsim {

/// Gives each signal the operator's tuples in the trace that a setting names.
void repeat_operator_tuples(Plan& plan, const Node& trace);

}  // namespace kpnsim
