// `kpnsim split`.
#pragma once

#include "runtime/cli/commands.hpp"

namespace kpnsim::splitter {

int split_command(const SplitArguments& arguments, const std::vector<ModelType>& models);

}  // namespace kpnsim::splitter
