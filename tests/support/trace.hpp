// Reads a trace with plain HDF5 calls, and none of the runtime's code.
#pragma once

#include <cstdint>
#include <filesystem>
#include <map>
#include <string>
#include <vector>

namespace kpnsim::test {

struct Row {
  double value;
  std::int64_t start;
  std::int64_t end;
  /// 0 unless the signal is linear.
  double slope = 0;
};
/// Bit for bit.
bool operator==(const Row& a, const Row& b);
std::ostream& operator<<(std::ostream& stream, const Row& row);

using Signal = std::vector<Row>;

struct Tuple {
  std::string signal;
  std::int64_t time;
  std::int64_t resolution;
  std::string issuer;
  bool operator==(const Tuple&) const = default;
};
std::ostream& operator<<(std::ostream& stream, const Tuple& tuple);

class Trace {
 public:
  /// A running or killed trace opens too. Throws std::runtime_error if it cannot be read.
  explicit Trace(std::filesystem::path path);

  std::int64_t format_version = 0;
  double tick_seconds = 0;
  /// The elements of an array are "name[0]" and so on.
  std::map<std::string, Signal> signals;

  const Signal& operator[](const std::string& name) const { return signals.at(name); }
  /// The value at a time in seconds, by the IE that covers it.
  double at(const std::string& name, double seconds) const;
  double seconds(std::int64_t ticks) const { return static_cast<double>(ticks) * tick_seconds; }

  /// A column of a table, or with no column, a dataset of text.
  std::vector<std::string> texts(const char* dataset, const char* column = nullptr) const;
  std::vector<double> numbers(const char* dataset, const char* column) const;
  std::vector<Tuple> tuples() const;
  std::string status() const { return texts("outcome", "status").at(0); }

 private:
  std::filesystem::path path_;
};

/// Where the signals of two traces first differ; empty if they are bit-identical.
std::string first_difference(const Trace& a, const Trace& b);

}  // namespace kpnsim::test
