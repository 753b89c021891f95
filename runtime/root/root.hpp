// Root starts and ends the run, keeps the trace and speaks to the user. No event passes through it.
#pragma once

#include "runtime/network/worker.hpp"
#include "runtime/root/terminal.hpp"
#include "runtime/root/tuple_store.hpp"

namespace kpnsim {

/// Opens the trace once every rank has loaded its models, and closes it once every rank is done.
/// The first failure stops all ranks, and is the only one shown.
class Root final : public Supervisor {
 public:
  Root(const Plan& plan, const Placement& placement, Mail& mail, Terminal& terminal,
       std::filesystem::path trace_path);

  void accept(const Record& record) override;
  void tick(Clock::time_point now) override;

 private:
  struct Failure {
    int status;
    std::string message;
    /// When to stop waiting for ranks that do not answer.
    Clock::time_point deadline;
  };

  /// A model's call to end the run before its stop.
  struct EarlyEnd {
    Instant at;
    /// The simulators that made it, and their reasons.
    std::map<std::size_t, std::string> reasons;
  };

  void end_early(std::size_t simulator, Instant at);
  void begin();
  void end();
  void fail(int status, std::string message);
  /// Does something to the trace, if it is open, and fails the run if that throws.
  template <class Operation>
  void with_trace(Operation operation);
  void answer_questions();
  void tell_all(RecordKind kind, std::size_t id = 0, std::initializer_list<Word> payload = {});
  Instant earliest() const;

  const Plan& plan_;
  const Placement& placement_;
  Mail& mail_;
  Terminal& terminal_;
  std::filesystem::path trace_path_;
  std::optional<TraceWriter> trace_;
  Versions versions_;
  TupleStore tuples_;

  int loaded_ = 0;
  int done_ = 0;
  bool ended_ = false;
  std::optional<Failure> failure_;
  std::optional<EarlyEnd> early_end_;
  /// For the `ending` record that follows it.
  std::string reason_;
  /// By rank, the time of its earliest simulator.
  std::vector<Instant> progress_;
  std::vector<Account> accounts_;
  /// The ranks that wait for a line from the user.
  std::deque<int> questions_;
  Clock::time_point began_;
  Clock::time_point next_tick_;
  Clock::time_point next_flush_;
};

}  // namespace kpnsim
