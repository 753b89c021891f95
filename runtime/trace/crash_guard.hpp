// HDF5 trusts the structure of a file, and can crash on a damaged one that has no checksums, such
// as a copy that another tool has made of a trace.
#pragma once

#include <ctime>
#include <string>

namespace kpnsim {

/// While one lives, a crash of its thread prints the refusal and ends the process with status 2.
/// Other crashes go to the handlers that were there before the first guard.
class CrashGuard {
 public:
  /// The text outlives the guard.
  explicit CrashGuard(const std::string& refusal);
  CrashGuard(const CrashGuard&) = delete;
  CrashGuard& operator=(const CrashGuard&) = delete;
  ~CrashGuard();

 private:
  const std::string* outer_;
};

/// Turns an endless loop into a crash: its thread aborts after a second of CPU time.
class LoopGuard {
 public:
  LoopGuard();
  LoopGuard(const LoopGuard&) = delete;
  LoopGuard& operator=(const LoopGuard&) = delete;
  ~LoopGuard();

 private:
  timer_t timer_{};
  bool armed_ = false;
};

}  // namespace kpnsim
