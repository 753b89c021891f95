// Turns a model's crash, or its call of exit(), into a failure that names it.
#pragma once

#include <atomic>
#include <utility>

#include "kpnsim/model.hpp"

namespace kpnsim {

/// The simulator for which a thread is working, or the file.
struct Suspect {
  std::string_view name;
  /// Null until the run has begun.
  const Instant* now = nullptr;
  Timebase timebase = {};
  /// If not empty, a crash is instead the fault of an input, and this is the whole message.
  std::string_view refusal = {};
};

inline thread_local constinit const Suspect* suspect_of_thread = nullptr;

/// While it lives, a crash is laid to that suspect.
class Suspicion {
 public:
  explicit Suspicion(const Suspect& suspect)
      : before_(std::exchange(suspect_of_thread, &suspect)) {}
  Suspicion(const Suspicion&) = delete;
  Suspicion& operator=(const Suspicion&) = delete;
  ~Suspicion() { suspect_of_thread = before_; }

 private:
  const Suspect* before_;
};

struct Crash {
  /// 0 for a call of exit().
  int signal = 0;
  /// What exit() was given.
  int argument = 0;
  /// The signal came from another process.
  bool sent = false;
  /// Without a name if no simulator had the turn.
  Suspect suspect = {};

  int status() const;
  std::string message() const;
};

/// Called once, on the main thread. From then on a crash prints its message and ends the process,
/// unless there is an inquest.
void catch_crashes();

/// For the functions that stand in for exit() and its kin. Returns if the call is no model's.
void catch_exit(int argument);

/// While it lives, a crashed thread only waits, so that another can end the run in good order.
class Inquest {
 public:
  Inquest();
  Inquest(const Inquest&) = delete;
  Inquest& operator=(const Inquest&) = delete;
  ~Inquest();

  /// The first one; null if there has been none.
  const Crash* crash() const;
  /// Without this call for 2 s, the crashed thread prints the message and ends the process.
  void goes_on();
  /// Another process now has the message, and prints it.
  void passed_on();
};

}  // namespace kpnsim
