// The folder in which a process unpacks its FMUs.
#pragma once

#include <sys/types.h>

#include <atomic>
#include <filesystem>
#include <memory>

namespace kpnsim::fmu {

/// It goes with its last owner. An FMU can crash the process, and a launcher can kill it, so a
/// small process stands by to remove the folder then.
class TemporaryFolder {
 public:
  static std::shared_ptr<TemporaryFolder> shared();

  TemporaryFolder();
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

}  // namespace kpnsim::fmu
