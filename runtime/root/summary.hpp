// The table that ends a run.
#pragma once

#include "runtime/trace/trace_writer.hpp"

namespace kpnsim {

std::string format_summary(const Plan& plan, const Placement& placement,
                           const std::vector<Account>& accounts, const Ending& ending, int ranks);

/// "1 rank", "2 ranks".
std::string count_of(std::size_t count, std::string_view noun);

}  // namespace kpnsim
