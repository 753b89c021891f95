// The file that takes what an SCI sends.
#pragma once

#include <fstream>

#include "kpnsim/model.hpp"

namespace kpnsim::hcs12 {

/// A log is marked as one with an extended attribute, and replaces only an earlier log. Another
/// file of its name is set aside if it lies in the trace's folder, and elsewhere refuses the job.
class SerialLog {
 public:
  /// Throws InputError if the log cannot have this name. Touches no file.
  void check(const std::filesystem::path& name, const Place& place, Run& run);
  void open(Run& run);

  bool is_open() const { return stream_.is_open(); }
  void put(char byte) { stream_.put(byte); }
  /// Throws std::runtime_error if anything could not be written.
  void flush();

 private:
  bool is_other_file() const;

  std::filesystem::path path_;
  std::ofstream stream_;
};

}  // namespace kpnsim::hcs12
