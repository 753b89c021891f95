#include "models/temporary_folder.hpp"

#include <fcntl.h>
#include <fmt/format.h>
#include <spawn.h>
#include <sys/wait.h>
#include <unistd.h>

#include <array>
#include <csignal>
#include <cstring>

namespace kpnsim {

TemporaryFolder::TemporaryFolder(std::string_view label, std::string_view purpose) {
  const char* chosen = std::getenv("TMPDIR");
  const auto parent =
      std::filesystem::absolute(chosen != nullptr && *chosen != 0 ? chosen : "/tmp");
  std::string name = parent / fmt::format("kpnsim-{}-XXXXXX", label);
  if (mkdtemp(name.data()) == nullptr) {
    throw std::runtime_error(
        fmt::format("cannot {} in {}: {}\n  set TMPDIR to a folder that can be written", purpose,
                    parent.string(), std::strerror(errno)));
  }
  path_ = std::filesystem::canonical(name);
  start_sweeper();
}

void TemporaryFolder::start_sweeper() {
  std::array<int, 2> ends{};
  if (pipe2(ends.data(), O_CLOEXEC) != 0) return;
  lifeline_ = ends[1];

  // It holds none of our descriptors, as a launcher waits for them to close.
  posix_spawn_file_actions_t actions;
  posix_spawn_file_actions_init(&actions);
  posix_spawn_file_actions_adddup2(&actions, ends[0], STDIN_FILENO);
  posix_spawn_file_actions_addclose(&actions, STDOUT_FILENO);
  posix_spawn_file_actions_addclose(&actions, STDERR_FILENO);
#if __GLIBC_PREREQ(2, 34)
  posix_spawn_file_actions_addclosefrom_np(&actions, STDERR_FILENO + 1);
#endif
  // A session of its own keeps it from the signals that are sent to our group.
  posix_spawnattr_t attributes;
  posix_spawnattr_init(&attributes);
  posix_spawnattr_setflags(&attributes, POSIX_SPAWN_SETSID);

  std::array<const char*, 5> command{
      "sh", "-c", "trap '' HUP INT TERM; read -r line; command -p rm -rf -- \"$0\"", path_.c_str()};
  std::array<char*, 1> environment{};
  if (posix_spawn(&sweeper_, "/bin/sh", &actions, &attributes, const_cast<char**>(command.data()),
                  environment.data()) != 0) {
    sweeper_ = 0;
  }
  posix_spawnattr_destroy(&attributes);
  posix_spawn_file_actions_destroy(&actions);
  close(ends[0]);
}

TemporaryFolder::~TemporaryFolder() {
  std::error_code ignored;
  std::filesystem::remove_all(path_, ignored);
  if (sweeper_ != 0 && waitpid(sweeper_, nullptr, WNOHANG) == 0) {
    kill(sweeper_, SIGKILL);
    waitpid(sweeper_, nullptr, 0);
  }
  if (lifeline_ >= 0) close(lifeline_);
}

}  // namespace kpnsim
