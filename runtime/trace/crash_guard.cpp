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

void refuse_or_pass_on(int number) {
  if (guarded_refusal != nullptr) {
    [[maybe_unused]] const auto written =
        write(STDERR_FILENO, guarded_refusal->data(), guarded_refusal->size());
    _exit(exit_refused);
  }
  sigaction(number, &actions_before_guards[static_cast<std::size_t>(number)], nullptr);
  raise(number);
}

void install_guard_handlers() {
  struct sigaction action {};
  action.sa_handler = refuse_or_pass_on;
  action.sa_flags = SA_ONSTACK;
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

}  // namespace kpnsim
