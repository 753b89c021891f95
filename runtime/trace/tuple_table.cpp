#include "runtime/trace/tuple_table.hpp"

namespace kpnsim {

TupleTable::TupleTable(hid_t file, const Plan& plan) : plan_(plan) {
  std::vector<IssuedTuple> known;
  for (std::size_t s = 0; s < plan.signal_count(); ++s) {
    const SignalPlan& signal = plan.signals[s];
    signal_width_ = std::max(signal_width_, signal.name.size());
    for (const CommandPlan& command : signal.commands) {
      issuer_width_ = std::max(issuer_width_, issuer_name(plan, command.issuer).size());
    }
    for (const Tuple& tuple : signal.schedule)
      known.push_back({tuple.time, s, issued_by_job, tuple.resolution});
  }
  hdf5::create_table(file, "resolutions", columns(known), true);
  written_ = known.size();
}

void TupleTable::append(const std::vector<IssuedTuple>& tuples) {
  if (tuples.empty()) return;
  hdf5::append_to_table(table_, written_, columns(tuples));
  written_ += tuples.size();
}

std::vector<hdf5::Column> TupleTable::columns(std::span<const IssuedTuple> tuples) const {
  std::vector<std::string> signals, issuers;
  std::vector<std::int64_t> times, resolutions;
  for (const IssuedTuple& tuple : tuples) {
    signals.push_back(plan_.signals[tuple.signal].name);
    times.push_back(tuple.time.ticks);
    resolutions.push_back(tuple.resolution.ticks);
    issuers.push_back(issuer_name(plan_, tuple.issuer));
  }
  std::vector<hdf5::Column> result;
  result.emplace_back("signal", signals, signal_width_);
  result.emplace_back("time", times);
  result.emplace_back("resolution", resolutions);
  result.emplace_back("issuer", issuers, issuer_width_);
  return result;
}

}  // namespace kpnsim
