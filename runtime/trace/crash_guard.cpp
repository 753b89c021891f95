#include "runtime/trace/crash_guard.hpp"

#include <unistd.h>

#include <array>
#include <csignal>
#include <mutex>
#include <utility>

#include "runtime/network/worker.hpp"

namespace kpnsim {
namespace {

thread_local const std::string* guarded_refusal = nullptr;
std::array<struct sigaction, NSIG> actions_before_guards;

void refuse_or_pass_on(int number, siginfo_t* details, void* context) {
  if (guarded_refusal != nullptr) {
    [[maybe_unused]] const auto written =
        write(STDERR_FILENO, guarded_refusal->data(), guarded_refusal->size());
    _exit(exit_refused);
  }
  const struct sigaction& before = actions_before_guards[static_cast<std::size_t>(number)];
  if ((before.sa_flags & SA_SIGINFO) != 0) return before.sa_sigaction(number, details, context);
  sigaction(number, &before, nullptr);
  raise(number);
}

void install_guard_handlers() {
  struct sigaction action {};
  action.sa_sigaction = refuse_or_pass_on;
  action.sa_flags = SA_SIGINFO | SA_ONSTACK | SA_RESTART;
  for (const int number : {SIGSEGV, SIGBUS, SIGFPE, SIGABRT})
    sigaction(number, &action, &actions_before_guards[static_cast<std::size_t>(number)]);
}

}  // namespace

CrashGuard::CrashGuard(const std::string& refusal)
    : outer_(std::exchange(guarded_refusal, &refusal)) {
  static std::once_flag installed;
  std::call_once(installed, install_guard_handlers);
}

CrashGuard::~CrashGuard() { guarded_refusal = outer_; }

LoopGuard::LoopGuard() {
  sigevent event{};
  event.sigev_notify = SIGEV_THREAD_ID;
  event.sigev_signo = SIGABRT;
  event._sigev_un._tid = gettid();
  armed_ = timer_create(CLOCK_THREAD_CPUTIME_ID, &event, &timer_) == 0;
  const itimerspec limit{.it_interval = {}, .it_value = {.tv_sec = 1, .tv_nsec = 0}};
  if (armed_) timer_settime(timer_, 0, &limit, nullptr);
}

LoopGuard::~LoopGuard() {
  if (armed_) timer_delete(timer_);
}

}  // namespace kpnsim
