// Paths as they are written on Windows, where letter case does not count.
#pragma once

#include "kpnsim/model.hpp"

namespace kpnsim {

/// The part of a path from a drive letter or a share's name on; empty if it has neither. Joined to
/// a folder, these are "folder/C:/rest" and "folder/UNC:/server/rest".
std::filesystem::path windows_part(const std::filesystem::path& path);

/// The path itself if it exists or nothing fits. Otherwise, the file that differs only in letter
/// case, or for a drive's path, the longest end of it that is found in the folder. Throws
/// InputError if several fit.
std::filesystem::path find_as_on_windows(const std::filesystem::path& path, const Place& named_at);

}  // namespace kpnsim
