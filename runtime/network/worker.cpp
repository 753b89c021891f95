#include "runtime/network/worker.hpp"

#include <fmt/format.h>

#include <cstring>

#include "runtime/network/planned_run.hpp"
#include "runtime/text/diagnostics.hpp"
#include "runtime/time/units.hpp"

namespace kpnsim {
namespace {

using namespace std::chrono_literals;

/// Long enough that switching between ngspice instances, which empties the caches, costs little.
constexpr Clock::duration longest_turn = 10ms;
/// How long other ranks may go without this one's events while it works through short turns.
constexpr Clock::duration mail_interval = 100us;
constexpr Clock::duration feed_interval = 250ms;
constexpr Clock::duration longest_wait = 100ms;
constexpr Clock::duration longest_wait_on_root = 20ms;
/// Root's own simulators get their turn however much the others send.
constexpr int most_messages_at_once = 256;

/// Unwinds a model out of Run::poll(). Not a std::exception, so that models do not catch it.
struct Stopped {};

double seconds(Clock::duration duration) { return std::chrono::duration<double>(duration).count(); }

}  // namespace

/// A simulator's place on this rank: the Run that its model sees, and its share of the time.
class Worker::Seat final : public PlannedRun {
 public:
  Seat(Worker& worker, Simulator& simulator)
      : PlannedRun(worker.plan_, simulator.index(), worker.options_.output_folder),
        worker_(worker),
        simulator_(simulator) {}

  void report_change(std::size_t output, Instant at, double value) override {
    simulator_.report_change(output, at, value);
  }
  void end_run(Instant at, std::string_view reason) override {
    const Instant end = simulator_.end_run(at);
    if (end == stop()) return;
    tell_root(RecordKind::reason, reason);
    worker_.mail_.to(root_rank).add(RecordKind::ending, simulator_.index(), {to_word(end)});
  }

  void warn(std::string_view text) override { tell_root(RecordKind::warning, text); }
  void print(std::string_view text) override { tell_root(RecordKind::print, text); }
  void note_version(std::string_view library, std::string_view version) override {
    tell_root(RecordKind::version, fmt::format("{}\n{}", library, version));
  }

  std::optional<std::string> read_line() override {
    Mail& mail = worker_.mail_;
    mail.to(root_rank).add(RecordKind::question, static_cast<std::size_t>(mail.rank()));
    for (worker_.awaiting_answer_ = true; worker_.awaiting_answer_;) attend(true);
    return std::move(worker_.answer_);
  }

  void poll() override { attend(false); }

  Clock::duration compute{};
  Clock::duration last_turn = longest_turn;
  std::optional<Clock::time_point> finished;

 private:
  void tell_root(RecordKind kind, std::string_view text) {
    worker_.mail_.to(root_rank).add_text(kind, simulator_.index(), text);
  }

  void attend(bool idle) {
    worker_.now_ = Clock::now();
    worker_.attend(idle);
    if (worker_.stopping_) throw Stopped{};
  }

  Worker& worker_;
  Simulator& simulator_;
};

Worker::Worker(Plan& plan, const Placement& placement, Mail& mail, Supervisor* supervisor,
               WorkerOptions options)
    : plan_(plan),
      mail_(mail),
      supervisor_(supervisor),
      options_(std::move(options)),
      trace_(mail),
      network_(plan, placement, mail, trace_, options_.window),
      seats_(plan.simulators.size()),
      unfinished_(network_.simulators().size()) {
  for (Simulator& simulator : network_.simulators()) {
    seats_[simulator.index()] = std::make_unique<Seat>(*this, simulator);
  }
}

Worker::~Worker() {
  // A model may use its Run to the last.
  for (SimulatorPlan& simulator : plan_.simulators) simulator.model.reset();
}

Outcome Worker::run() {
  began_ = now_ = Clock::now();
  load();
  while (!outcome_) {
    if (can_run()) take_turns();
    if (phase_ != Phase::done && (stopping_ || (phase_ == Phase::running && unfinished_ == 0))) {
      report();
    }
    attend(!can_run());
  }
  return *outcome_;
}

void Worker::load() {
  for (const Simulator& simulator : network_.simulators()) {
    Seat& seat = *seats_[simulator.index()];
    try {
      load_model(*plan_.simulators[simulator.index()].model, seat);
      seat.poll();
    } catch (const Stopped&) {
      return;
    } catch (const InputError& error) {
      return fail(exit_refused, error.what());
    } catch (...) {
      return fail(
          exit_refused,
          diagnostic(seat.place(),
                     fmt::format("\"{}\" cannot load: {}", seat.name(), what_was_thrown()), ""));
    }
  }
  mail_.to(root_rank).add(RecordKind::loaded, static_cast<std::size_t>(mail_.rank()));
}

bool Worker::can_run() {
  return phase_ == Phase::running && !stopping_ && network_.any_ready() && trace_.has_credit();
}

void Worker::take_turns() {
  Clock::time_point start = Clock::now();
  const Clock::time_point mail_due = start + mail_interval;
  do {
    Simulator& simulator = network_.take_ready();
    Seat& seat = *seats_[simulator.index()];
    if (seat.last_turn > mail_interval) mail_.flush();
    auto state = Simulator::State::held;
    try {
      state = simulator.take_turn(start + longest_turn);
    } catch (const Stopped&) {
      // Whoever stopped the run has said why.
    } catch (...) {
      fail(exit_failed,
           fmt::format("simulator \"{}\" failed at {}: {}", seat.name(),
                       format_seconds(plan_.timebase.seconds(simulator.now())), what_was_thrown()));
    }
    now_ = Clock::now();
    seat.last_turn = now_ - start;
    start = now_;
    seat.compute += seat.last_turn;
    if (state == Simulator::State::ready) network_.make_ready(simulator);
    if (state == Simulator::State::finished) {
      seat.finished = now_;
      --unfinished_;
    }
  } while (now_ < mail_due && !trace_.full() && can_run());
}

void Worker::attend(bool idle) {
  if (phase_ == Phase::running && (trace_.full() || now_ >= next_feed_)) {
    trace_.send(network_.earliest());
    next_feed_ = now_ + feed_interval;
  }
  const auto handle = [this](const Record& record) { accept(record); };
  if (idle) {
    const bool urgent = phase_ == Phase::running && !awaiting_answer_;
    mail_.receive({supervisor_ != nullptr ? longest_wait_on_root : longest_wait, urgent}, handle);
    if (!can_run()) now_ = Clock::now();
  } else {
    for (int i = 0; i < most_messages_at_once && mail_.receive({}, handle);) ++i;
  }
  if (supervisor_ != nullptr) supervisor_->tick(now_);
  if (options_.vigil && phase_ == Phase::running && !stopping_) {
    if (const auto failure = options_.vigil(now_)) fail(exit_failed, *failure);
  }
  const int signal = options_.interrupt != nullptr ? options_.interrupt->load() : 0;
  if (signal != 0 && !stopping_) {
    fail(exit_signal_base + signal, fmt::format("stopped by a signal: {}", strsignal(signal)));
  }
}

void Worker::accept(const Record& record) {
  if (is_for_root(record.kind)) return supervisor_->accept(record);
  switch (record.kind) {
    case RecordKind::go:
      if (phase_ == Phase::loading) phase_ = Phase::running;
      began_ = Clock::now();
      next_feed_ = began_ + feed_interval;
      break;
    case RecordKind::credit:
      trace_.take_credit();
      break;
    case RecordKind::answer:
      answer_ = record.id != 0 ? std::optional<std::string>(record.text()) : std::nullopt;
      awaiting_answer_ = false;
      break;
    case RecordKind::stop:
      stopping_ = true;
      break;
    case RecordKind::exit:
      stopping_ = true;
      outcome_ = Outcome{static_cast<int>(record.id), record.payload[0] != 0};
      break;
    default:
      network_.accept(record);
  }
}

void Worker::fail(int status, std::string_view message) {
  mail_.to(root_rank).add_text(RecordKind::failure, static_cast<std::size_t>(status), message);
  stopping_ = true;
}

void Worker::report() {
  if (phase_ == Phase::running) {
    trace_.send(network_.earliest());
    for (const Simulator& simulator : network_.simulators()) {
      const Seat& seat = *seats_[simulator.index()];
      const Clock::duration wait = seat.finished.value_or(Clock::now()) - began_ - seat.compute;
      mail_.to(root_rank).add(RecordKind::account, simulator.index(),
                              {simulator.steps(), simulator.events(),
                               to_word(seconds(seat.compute)), to_word(seconds(wait))});
    }
  }
  mail_.to(root_rank).add(RecordKind::done, static_cast<std::size_t>(mail_.rank()));
  phase_ = Phase::done;
}

}  // namespace kpnsim
