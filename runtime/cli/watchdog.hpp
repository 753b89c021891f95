// A bound on a call that has none of its own, such as the start or the end of MPI.
#pragma once

#include <unistd.h>

#include <cstdio>
#include <future>
#include <string>
#include <thread>

namespace kpnsim {

/// Prints a message and ends the process, unless it is destroyed in time.
class Watchdog {
 public:
  Watchdog(std::chrono::steady_clock::duration limit, int status, std::string message)
      : thread_([limit, status, message = std::move(message), over = over_.get_future()] {
          if (over.wait_for(limit) == std::future_status::ready) return;
          std::fputs(message.c_str(), stderr);
          _exit(status);
        }) {}
  Watchdog(const Watchdog&) = delete;
  Watchdog& operator=(const Watchdog&) = delete;
  ~Watchdog() {
    over_.set_value();
    thread_.join();
  }

 private:
  std::promise<void> over_;
  std::thread thread_;
};

}  // namespace kpnsim
