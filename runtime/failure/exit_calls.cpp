// Stand-ins for the C library's ways out. Linked into the program, they are the ones that every
// library calls, so no model can end a run in silence, or with a status of 0.
#include <dlfcn.h>

#include <cstdlib>

#include "runtime/failure/crash.hpp"
#include "runtime/failure/exit_status.hpp"

namespace {

[[noreturn]] void pass_on(const char* name, int status) {
  kpnsim::catch_exit(status);
  if (auto* real = reinterpret_cast<void (*)(int)>(dlsym(RTLD_NEXT, name))) real(status);
  kpnsim::end_process(status);
}

}  // namespace

extern "C" {

void exit(int status) noexcept { pass_on("exit", status); }
void quick_exit(int status) noexcept { pass_on("quick_exit", status); }
void _Exit(int status) noexcept { _exit(status); }

/// It must be safe after vfork(), so it does not ask the loader.
void _exit(int status) {
  kpnsim::catch_exit(status);
  kpnsim::end_process(status);
}
}
