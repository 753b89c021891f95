// Lets another thread use a rank's state while the main thread is away in a model's code.
#pragma once

#include <linux/membarrier.h>
#include <sys/syscall.h>
#include <unistd.h>

#include <atomic>
#include <mutex>
#include <thread>

namespace kpnsim {

/// A lock that costs its owner no atomic operation, as a step takes it several times: the borrower
/// pays for both, with a barrier on every thread of the process.
class Handover {
 public:
  /// For a call out of a model: the main thread is back while it lives.
  class Return {
   public:
    explicit Return(Handover& handover)
        : handover_(handover), was_away_(handover.away_.load(std::memory_order_relaxed)) {
      handover_.come_back();
    }
    Return(const Return&) = delete;
    Return& operator=(const Return&) = delete;
    ~Return() { handover_.leave(was_away_); }

   private:
    Handover& handover_;
    bool was_away_;
  };

  /// By the main thread, which stays if `away` is false.
  void leave(bool away) { away_.store(away, std::memory_order_release); }
  void come_back() {
    away_.store(false, std::memory_order_release);
    std::atomic_signal_fence(std::memory_order_seq_cst);
    if (wanted_.load(std::memory_order_acquire)) wait_for_borrower();
  }

  /// From another thread: does the work if the main thread is away, and keeps it from coming back
  /// meanwhile.
  template <class Work>
  void borrow(Work work) {
    if (!away_) return;
    const std::lock_guard lock(mutex_);
    wanted_ = true;
    fence_all_threads();
    if (away_) work();
    wanted_ = false;
  }

 private:
  [[gnu::cold, gnu::noinline]] void wait_for_borrower() { const std::lock_guard lock(mutex_); }

  static void fence_all_threads() {
    static const bool able =
        syscall(SYS_membarrier, MEMBARRIER_CMD_REGISTER_PRIVATE_EXPEDITED, 0) == 0;
    if (able && syscall(SYS_membarrier, MEMBARRIER_CMD_PRIVATE_EXPEDITED, 0) == 0) return;
    // No processor keeps a store to itself for this long.
    std::this_thread::sleep_for(std::chrono::milliseconds(1));
  }

  std::atomic<bool> away_ = false;
  std::atomic<bool> wanted_ = false;
  std::mutex mutex_;
};

/// Marks a model of the runtime's own that calls MPI or HDF5, and so is never left to run beside a
/// borrower. It must call Run::poll() whenever it waits.
struct UsesRuntimeLibraries {};

}  // namespace kpnsim
