// The loop that every rank runs: take turns among the simulators that can run, and see to the mail.
#pragma once

#include <atomic>

#include "runtime/network/network.hpp"

namespace kpnsim {

enum ExitStatus : int { exit_done = 0, exit_failed = 1, exit_refused = 2, exit_signal_base = 128 };

struct Outcome {
  int status = exit_done;
  /// False if some rank never answered the call to stop, and so must be killed.
  bool orderly = true;
};

/// Root's duties, which the worker on its rank attends to between turns.
class Supervisor {
 public:
  virtual ~Supervisor() = default;
  virtual void accept(const Record& record) = 0;
  virtual void tick(Clock::time_point now) = 0;
};

/// Looks after what lives outside the process, whoever has the turn. It is called often during the
/// run, and returns the message of a failure that is to end it.
using Vigil = std::function<std::optional<std::string>(Clock::time_point now)>;

struct WorkerOptions {
  std::filesystem::path output_folder;
  /// Becomes the number of a signal that asks for the run to end.
  const std::atomic<int>* interrupt = nullptr;
  /// See Network::window(); 0 leaves it to the network.
  std::uint64_t window = 0;
  Vigil vigil = {};
};

class Worker {
 public:
  /// `supervisor` is null on every rank but root.
  Worker(Plan& plan, const Placement& placement, Mail& mail, Supervisor* supervisor,
         WorkerOptions options);
  ~Worker();

  /// Returns when root says so. A model's failure goes to root, and is not thrown.
  Outcome run();

 private:
  class Seat;
  enum class Phase { loading, running, done };

  void load();
  void take_turns();
  /// Sends, receives, and does what is due. Waits for a message if `idle`.
  void attend(bool idle);
  void accept(const Record& record);
  bool can_run();
  void fail(int status, std::string_view message);
  void report();

  Plan& plan_;
  Mail& mail_;
  Supervisor* supervisor_;
  WorkerOptions options_;
  TraceFeed trace_;
  Network network_;
  /// By index in the plan; null for simulators on other ranks.
  std::vector<std::unique_ptr<Seat>> seats_;
  std::size_t unfinished_;

  Phase phase_ = Phase::loading;
  bool stopping_ = false;
  Clock::time_point began_;
  Clock::time_point now_;
  Clock::time_point next_feed_;
  bool awaiting_answer_ = false;
  std::optional<std::string> answer_;
  std::optional<Outcome> outcome_;
};

}  // namespace kpnsim
