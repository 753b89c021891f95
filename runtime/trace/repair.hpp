// Closes, in place, a trace whose run was killed.
#pragma once

#include <map>

#include "kpnsim/model.hpp"

namespace kpnsim {

/// What a reader has found in a trace that still says "running".
struct Salvage {
  /// For each dataset that grows, by its path in the file, the rows that were written.
  std::map<std::string, std::size_t> rows;
  Instant reached;
  std::string message;
};

/// With a salvage, the outcome becomes "interrupted". It needs no more room on the disk, and can be
/// done again if it is itself killed. Errors are std::runtime_error with the cause alone.
void close_killed_trace(const std::filesystem::path& path, const std::optional<Salvage>& salvage);

}  // namespace kpnsim
