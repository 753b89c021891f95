// A thread that does something at intervals.
#pragma once

#include <functional>
#include <future>
#include <thread>

#include "runtime/transport/transport.hpp"

namespace kpnsim {

/// Calls a function after a wait, and again after each wait that it returns, until destroyed.
class Ticker {
 public:
  Ticker(Clock::duration wait, std::function<Clock::duration()> tick)
      : thread_([wait, tick = std::move(tick), over = over_.get_future()]() mutable {
          while (over.wait_for(wait) != std::future_status::ready) wait = tick();
        }) {}
  Ticker(const Ticker&) = delete;
  Ticker& operator=(const Ticker&) = delete;
  ~Ticker() {
    over_.set_value();
    thread_.join();
  }

 private:
  std::promise<void> over_;
  std::thread thread_;
};

}  // namespace kpnsim
