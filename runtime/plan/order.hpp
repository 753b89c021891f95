// Who reads and publishes when, so that no instant can deadlock.
#pragma once

#include "runtime/plan/plan.hpp"

namespace kpnsim {

/// Fills in each simulator's actions, from one order of all the signals in which every signal
/// follows those that it depends on at the same instant. Refuses a cycle that allows no such order.
void order_actions(Plan& plan);

/// Fills in the plan's groups and each simulator's start_reads.
void order_start(Plan& plan);

/// By signal: whether it is this one, or waits for this one at the same instant.
std::vector<bool> waiting_for(const Plan& plan, std::size_t signal);

}  // namespace kpnsim
