// A job that a test writes, and runs as a user would.
#pragma once

#include <gtest/gtest.h>

#include "tests/support/process.hpp"
#include "tests/support/trace.hpp"

namespace kpnsim::test {

class JobTest : public testing::Test {
 protected:
  /// Runs a job file to the end, and throws with its message if it does not get there.
  Trace run_file(const std::filesystem::path& job, std::vector<std::string> arguments = {},
                 int ranks = no_launcher);
  /// The same for the text of a job, which becomes job.toml in the folder.
  Trace run(std::string_view job, std::vector<std::string> arguments = {}, int ranks = no_launcher);
  /// The message of a job that must end with this exit status.
  std::string error_of(std::string_view job, int status, std::vector<std::string> arguments = {},
                       int ranks = no_launcher);
  std::string refusal_of(std::string_view job) { return error_of(job, 2); }
  /// Runs kpnsim behind a prefix, such as `env NAME=VALUE`.
  Finished run_behind(std::vector<std::string> prefix, const std::vector<std::string>& arguments,
                      int ranks);
  /// In one process and on two ranks, under caps on the memory and processor time of each process,
  /// with the cause given once and no trace left.
  void expect_file_refused(const std::string& job, const std::string& cause);

  Scratch folder;
  /// Of the latest run.
  Finished last;

 private:
  int runs_ = 0;
};

}  // namespace kpnsim::test
