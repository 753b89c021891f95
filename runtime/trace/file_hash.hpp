// The hash by which a trace names a file that was too large to keep.
#pragma once

#include "kpnsim/model.hpp"

namespace kpnsim {

/// SHA-256, in hexadecimal.
std::string hash_file(const std::filesystem::path& path, const Place& named_at);

}  // namespace kpnsim
