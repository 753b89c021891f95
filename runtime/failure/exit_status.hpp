// How the process ends.
#pragma once

#include <sys/syscall.h>
#include <unistd.h>

namespace kpnsim {

enum ExitStatus : int { exit_done = 0, exit_failed = 1, exit_refused = 2, exit_signal_base = 128 };

/// At once, with no clean-up. Unlike _exit(), it is never taken for a model's fault.
[[noreturn]] inline void end_process(int status) {
  for (;;) syscall(SYS_exit_group, status);
}

}  // namespace kpnsim
