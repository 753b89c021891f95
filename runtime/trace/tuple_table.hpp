// The trace's /resolutions: the job's own tuples, and then those issued during the run.
#pragma once

#include "runtime/trace/hdf5.hpp"
#include "runtime/trace/trace_writer.hpp"

namespace kpnsim {

class TupleTable {
 public:
  /// Creates the table, and leaves it closed.
  TupleTable(hid_t file, const Plan& plan);
  void open(hid_t file) { table_ = hdf5::open_dataset(file, "resolutions"); }
  /// At most.
  std::size_t bytes_needed(std::size_t tuples) const {
    return (tuples + hdf5::table_chunk_rows) * (signal_width_ + issuer_width_ + 2 * sizeof(Word));
  }
  void append(const std::vector<IssuedTuple>& tuples);

 private:
  std::vector<hdf5::Column> columns(std::span<const IssuedTuple> tuples) const;

  const Plan& plan_;
  hdf5::Handle table_;
  std::size_t written_ = 0;
  /// Text has one width for the whole run.
  std::size_t signal_width_ = 1;
  std::size_t issuer_width_ = 8;
};

}  // namespace kpnsim
