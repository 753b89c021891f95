#include "models/hcs12/serial_log.hpp"

#include <fmt/core.h>
#include <sys/xattr.h>

#include <algorithm>
#include <cerrno>
#include <cstring>

namespace kpnsim::hcs12 {
namespace {

namespace fs = std::filesystem;

constexpr const char* log_mark = "user.kpnsim.log";

bool is_stream(const fs::path& path) {
  std::error_code absent;
  return path == "/dev/stdout" || path == "/dev/stderr" || fs::is_character_file(path, absent);
}

}  // namespace

bool SerialLog::is_other_file() const {
  std::error_code absent;
  return !is_stream(path_) && fs::exists(path_, absent) && !fs::is_empty(path_, absent) &&
         getxattr(path_.c_str(), log_mark, nullptr, 0) < 0;
}

void SerialLog::check(const fs::path& name, const Place& place, Run& run) {
  path_ = run.output_folder() / name;
  if (is_stream(path_)) return;
  const auto refusal = [&](std::string_view why, std::string_view remedy) {
    return InputError(place, fmt::format("the serial log \"{}\" {}", name.string(), why), remedy);
  };
  std::error_code absent;
  if (fs::is_symlink(path_, absent) && !fs::exists(path_, absent))
    throw refusal("is a link that leads nowhere", "name the file itself");
  path_ = fs::weakly_canonical(path_, absent);
  if (fs::exists(path_, absent) && !fs::is_regular_file(path_, absent))
    throw refusal("is not an ordinary file", "give it another name");
  const fs::path way = path_.lexically_relative(fs::weakly_canonical(run.output_folder(), absent));
  // Shells and other programs obey such files.
  const auto hidden = [](const fs::path& part) {
    return part != ".." && part.native().starts_with('.');
  };
  if (std::any_of(way.begin(), way.end(), hidden))
    throw refusal("would be a hidden file", "give it a name such as \"sci0.txt\"");
  if (is_other_file() && (way.empty() || *way.begin() == "..")) {
    throw refusal("would replace a file that is not a log, outside the trace's folder",
                  "give it another name, or remove that file");
  }
}

void SerialLog::open(Run& run) {
  if (path_.empty()) return;
  if (is_other_file()) {
    fs::path aside;
    for (int number = 1; aside.empty() || fs::exists(fs::symlink_status(aside)); ++number)
      aside = fmt::format("{}.~{}~", path_.string(), number);
    fs::rename(path_, aside);
    run.warn(fmt::format("\"{}\" is not known as a serial log, so it is kept as \"{}\"",
                         path_.filename().string(), aside.filename().string()));
  }
  stream_.open(path_, std::ios::binary);
  flush();
  // On a file system without attributes, each run sets the last log aside.
  if (!is_stream(path_)) setxattr(path_.c_str(), log_mark, "1", 1, 0);
}

void SerialLog::flush() {
  if (path_.empty() || stream_.flush()) return;
  throw std::runtime_error(fmt::format(
      "cannot write the serial log \"{}\": {}\n  check that its folder exists and has room",
      path_.string(), std::strerror(errno)));
}

}  // namespace kpnsim::hcs12
