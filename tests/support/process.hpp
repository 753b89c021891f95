// Real processes: kpnsim on any number of ranks, and the tools that it is checked against.
#pragma once

#include <sys/types.h>

#include <functional>
#include <vector>

#include "tests/support/scratch.hpp"

namespace kpnsim::test {

struct Finished {
  /// The exit status, or 128 + the signal that killed it.
  int status = 0;
  std::string out;
  std::string err;
};

/// A program that runs beside the test, and is ended with it.
class Process {
 public:
  /// `input` is all of its standard input.
  Process(const std::vector<std::string>& command, const std::filesystem::path& folder,
          std::string_view input = "");
  Process(const Process&) = delete;
  Process& operator=(const Process&) = delete;
  ~Process();

  /// What it has written so far.
  std::string out() const { return read_file(streams_ / "out"); }
  std::string err() const { return read_file(streams_ / "err"); }
  pid_t id() const { return id_; }
  void signal(int number) const;
  Finished wait();

 private:
  Scratch streams_;
  pid_t id_ = 0;
};

constexpr int no_launcher = 0;

/// The command that runs kpnsim with these arguments, under mpirun unless `ranks` is no_launcher.
std::vector<std::string> kpnsim_command(const std::vector<std::string>& arguments,
                                        int ranks = no_launcher);

Finished run_kpnsim(const Scratch& folder, const std::vector<std::string>& arguments,
                    int ranks = no_launcher);

/// Waits for something that another process is to bring about; false if a minute was not enough.
bool eventually(const std::function<bool()>& condition);

std::size_t occurrences(std::string_view text, std::string_view part);

}  // namespace kpnsim::test
