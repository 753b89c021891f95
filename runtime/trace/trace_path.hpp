// Takes a path for a new trace without harming what is there.
#pragma once

#include <filesystem>
#include <optional>

namespace kpnsim {

/// Whether a run holds the trace; nothing if its file system cannot tell.
std::optional<bool> is_held_by_a_run(const std::filesystem::path& path);

/// The trace is begun under another name and moved into place once it is valid, so that a refusal
/// leaves an earlier trace whole. Errors are std::runtime_error with the cause.
class TracePath {
 public:
  /// Refuses to replace anything but a trace that no run is writing, or an empty file.
  explicit TracePath(const std::filesystem::path& path);
  TracePath(const TracePath&) = delete;
  TracePath& operator=(const TracePath&) = delete;
  ~TracePath();

  const std::filesystem::path& draft() const { return draft_; }
  int descriptor() const { return lock_; }
  void move_into_place();

 private:
  std::filesystem::path target_;
  std::filesystem::path draft_;
  /// Holds a lock for the whole run. HDF5 drops its own when SWMR starts.
  int lock_ = -1;
};

}  // namespace kpnsim
