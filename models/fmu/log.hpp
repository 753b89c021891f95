// The messages that an FMU logs.
#pragma once

#include <atomic>
#include <deque>
#include <mutex>
#include <set>

#include "kpnsim/model.hpp"

namespace kpnsim::fmu {

/// What an FMI function returns, and what a message is about. FMI 2 and 3 number them alike.
enum class Status : int { ok, warning, discard, error, fatal };

/// Those of an FMU's log categories that tell of trouble.
std::vector<const char*> trouble_categories(const std::vector<std::string>& declared);

/// Keeps the messages of a call until it is known how the call went.
class Log {
 public:
  /// From any thread.
  void add(Status status, std::string_view text);
  bool empty() const { return empty_.load(std::memory_order_relaxed); }

  /// After a failure: the latest messages, each after a line end.
  std::string take_lines();
  /// After a success: shows the first few different warnings of the run, and forgets the rest.
  void pass_on_warnings(Run& run);

 private:
  struct Message {
    Status status;
    std::string text;
  };
  std::deque<Message> take();

  std::mutex mutex_;
  std::deque<Message> messages_;
  std::atomic<bool> empty_ = true;
  std::set<std::string> shown_;
};

}  // namespace kpnsim::fmu
