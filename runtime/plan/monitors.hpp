// Puts the job's monitors into the plan, as processes that read signals and publish a resolution.
#pragma once

#include "runtime/plan/wiring.hpp"

namespace kpnsim {

struct MonitorLinks {
  const Node* table;
  std::size_t rule;
  std::vector<std::size_t> watched;
  std::vector<std::size_t> controlled;
};

/// Checks the keys of each [monitors] table, and finds the signals that it names.
std::vector<MonitorLinks> link_monitors(const Node& tables, Wiring& wiring);
/// Adds each monitor's process, its signal and its connections.
void add_monitors(Plan& plan, const std::vector<MonitorLinks>& monitors);
/// Gives each its rule, once the rest of the plan is known and before its actions are ordered.
void start_monitors(Plan& plan, const std::vector<MonitorLinks>& monitors);

}  // namespace kpnsim
