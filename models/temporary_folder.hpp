// A folder under TMPDIR that does not outlive its process.
#pragma once

#include <sys/types.h>

#include <atomic>
#include <filesystem>
#include <string_view>

namespace kpnsim {

/// A model can crash the process, and a launcher can kill it, so a small process stands by to
/// remove the folder then.
class TemporaryFolder {
 public:
  /// The label is part of its name. The purpose completes "cannot ..." in a std::runtime_error.
  TemporaryFolder(std::string_view label, std::string_view purpose);
  TemporaryFolder(const TemporaryFolder&) = delete;
  TemporaryFolder& operator=(const TemporaryFolder&) = delete;
  ~TemporaryFolder();

  /// Absolute.
  const std::filesystem::path& path() const { return path_; }
  /// A path inside it that was not given before.
  std::filesystem::path fresh_path() { return path_ / std::to_string(given_++); }

 private:
  void start_sweeper();

  std::filesystem::path path_;
  std::atomic<std::size_t> given_ = 0;
  pid_t sweeper_ = 0;
  /// The pipe whose closing tells the sweeper that this process is gone.
  int lifeline_ = -1;
};

}  // namespace kpnsim
