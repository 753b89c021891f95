// Reads a complete, running or killed trace, a block at a time. The format is in docs/trace.md.
#pragma once

#include <map>

#include "runtime/network/event.hpp"

namespace kpnsim {

class SignalReader;

/// Every fault of the file, here and in its SignalReaders, is an InputError that names it.
class TraceReader {
 public:
  /// `named_at` is blamed for the faults.
  TraceReader(const std::filesystem::path& path, const Place& named_at);
  ~TraceReader();

  const std::filesystem::path& path() const { return path_; }
  /// All times that come from a trace are in its own ticks.
  const Timebase& timebase() const { return timebase_; }
  /// These two are as in /outcome.
  const std::string& status() const { return status_; }
  const std::string& message() const { return message_; }
  /// Sorted.
  const std::vector<std::string>& signals() const { return signals_; }
  /// For each simulator in a cycle, a number that the others in it share. Early traces have none.
  const std::map<std::string, std::int64_t>& cycles() const { return cycles_; }

  /// The rows of /resolutions from one issuer, each with its signal.
  std::vector<std::pair<std::string, Tuple>> tuples_of(const std::string& issuer) const;

 private:
  friend SignalReader;
  struct Open;

  void read_format();
  void read_contents();
  InputError refusal(std::string_view why, std::string_view remedy) const;
  /// Runs HDF5 calls, whose errors all mean a damaged file.
  template <class Operation>
  void reading(std::string_view part, Operation operation) const;

  std::filesystem::path path_;
  Place named_at_;
  std::unique_ptr<Open> open_;
  Timebase timebase_;
  std::string status_;
  std::string message_;
  std::vector<std::string> signals_;
  std::map<std::string, std::int64_t> cycles_;
};

/// The IEs that a signal had when it was opened, in order. It checks that they tile time and are
/// finite.
class SignalReader {
 public:
  /// The name is one of the trace's signals, and the trace outlives this.
  SignalReader(const TraceReader& trace, std::string name);
  SignalReader(SignalReader&&) noexcept;
  ~SignalReader();

  const std::string& name() const { return name_; }
  /// 0 for a scalar.
  std::size_t width() const { return width_; }
  std::size_t elements() const { return std::max<std::size_t>(width_, 1); }
  Sampling sampling() const { return sampling_; }
  std::size_t size() const { return size_; }

  /// Moves to the next IE, which at first is the first. If there is none, it stays.
  bool next();
  /// Goes back to before the first IE.
  void rewind();

  Instant start() const { return to_instant(row_[elements()]); }
  Instant end() const { return to_instant(row_[elements() + 1]); }
  bool is_closing() const { return start() == end(); }
  double value(std::size_t element) const { return to_number(row_[element]); }
  /// Per second; 0 unless the signal is `linear`.
  double slope(std::size_t element) const {
    return sampling_ == Sampling::linear ? to_number(row_[elements() + 2 + element]) : 0;
  }

 private:
  struct Open;

  void read_form();
  void read_block();
  void check_row(Instant expected_start) const;
  std::size_t row_words() const { return 2 + elements() * (sampling_ == Sampling::linear ? 2 : 1); }

  const TraceReader& trace_;
  std::string name_;
  std::unique_ptr<Open> open_;
  std::size_t width_ = 0;
  Sampling sampling_ = Sampling::hold;
  std::size_t size_ = 0;
  /// The IEs that next() has moved to, and those that have been in a block.
  std::size_t passed_ = 0;
  std::size_t fetched_ = 0;
  std::vector<Word> block_;
  const Word* row_ = nullptr;
};

}  // namespace kpnsim
