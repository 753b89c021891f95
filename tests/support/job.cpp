#include "tests/support/job.hpp"

namespace kpnsim::test {

Trace JobTest::run_file(const std::filesystem::path& job, std::vector<std::string> arguments,
                        int ranks) {
  const std::string trace = "run" + std::to_string(++runs_) + ".h5";
  arguments.insert(arguments.end(), {job.string(), "--trace", trace});
  last = run_kpnsim(folder, arguments, ranks);
  if (last.status != 0) {
    throw std::runtime_error("exit status " + std::to_string(last.status) + ":\n" + last.err);
  }
  return Trace(folder / trace);
}

Trace JobTest::run(std::string_view job, std::vector<std::string> arguments, int ranks) {
  folder.write("job.toml", job);
  return run_file("job.toml", std::move(arguments), ranks);
}

std::string JobTest::error_of(std::string_view job, int status, std::vector<std::string> arguments,
                              int ranks) {
  folder.write("job.toml", job);
  arguments.emplace_back("job.toml");
  last = run_kpnsim(folder, arguments, ranks);
  EXPECT_EQ(last.status, status) << job << "\n" << last.err;
  return last.err;
}

Finished JobTest::run_behind(std::vector<std::string> prefix,
                             const std::vector<std::string>& arguments, int ranks) {
  for (const std::string& word : kpnsim_command(arguments, ranks)) prefix.push_back(word);
  return last = Process(prefix, folder.path()).wait();
}

void JobTest::expect_file_refused(const std::string& job, const std::string& cause) {
#ifdef __SANITIZE_ADDRESS__
  const std::string caps = "ulimit -t 120";  // it reserves terabytes of addresses
#elif !defined(NDEBUG)
  const std::string caps = "ulimit -t 120 && ulimit -v 2000000";
#else
  const std::string caps = "ulimit -t 20 && ulimit -v 2000000";
#endif
  const std::vector<std::string> capped{"sh", "-c", caps + " && exec \"$@\"", "sh"};
  for (const int launched : {no_launcher, 2}) {
    run_behind(capped, {job, "--trace", "refused.h5"}, launched);
    EXPECT_EQ(last.status, 2) << cause << "\n" << last.err;
    EXPECT_EQ(occurrences(last.err, cause), 1U) << cause << "\n" << last.err;
    EXPECT_FALSE(std::filesystem::remove(folder / "refused.h5")) << cause;
  }
}

}  // namespace kpnsim::test
