#include "runtime/network/simulator.hpp"

#include <algorithm>

#include "runtime/network/network.hpp"

namespace kpnsim {
namespace {

bool is_stream(const CommandPlan& command) { return command.kind == CommandPlan::Kind::stream; }

}  // namespace

Simulator::Simulator(Plan& plan, std::size_t index, Network& network)
    : plan_(plan),
      own_(plan.simulators[index]),
      model_(*plan.simulators[index].model, network.handover()),
      network_(network),
      index_(index),
      values_(own_.inputs.empty() ? 0 : own_.inputs.back().slot + own_.inputs.back().elements),
      slopes_(values_.size()),
      next_mark_(network.window()) {
  inputs_.reserve(own_.inputs.size());
  for (const InputPlan& planned : own_.inputs) {
    Input& input = inputs_.emplace_back(plan, planned, values_.data(), slopes_.data());
    if (!planned.signal || planned.is_command) continue;
    bounding_.push_back(&input);
    if (input.sloped()) sloped_.push_back(&input);
  }
  outputs_.reserve(own_.signals.size());
  for (const std::size_t signal : own_.signals) {
    Output& output = outputs_.emplace_back(plan, signal, model_, network);
    const SignalPlan& planned = output.plan();
    by_port_.resize(std::max(by_port_.size(), planned.producer.port + planned.elements()));
    std::fill_n(&by_port_[planned.producer.port], planned.elements(), &output);
    if (is_retrospective(planned.sampling)) open_.push_back(&output);
    if (planned.sampling != Sampling::edge) continue;
    has_edges_ = true;
    for (const CommandPlan& command : planned.commands) {
      if (is_stream(command)) bounding_.push_back(&inputs_[command.index]);
    }
  }
}

std::uint64_t Simulator::events() const {
  std::uint64_t sum = 0;
  for (const Output& output : outputs_) sum += output.events();
  return sum;
}

Simulator::State Simulator::take_turn(Clock::time_point deadline) {
  if (!started_ && !start()) return state_ = State::starved;
  for (std::uint64_t taken = 0;; ++taken) {
    if (ends_run_ || (now_ > network_.horizon() && frontier() > network_.horizon()))
      return finish();
    if (work_ >= next_mark_) {
      if (!set_mark()) return state_ = State::held;
      if (taken > 0) return State::ready;
    }
    if (!exchange()) return state_ = State::starved;
    if (now_ >= gate_ && keeper_ != nullptr) return state_ = State::gated;
    if (now_ == plan_.stop) return finish();
    // The clock costs as much as a cheap step, so it is read less often once steps prove cheap.
    const bool look = taken < 64 ? std::has_single_bit(taken) : taken % 64 == 0;
    if (look && Clock::now() >= deadline) return State::ready;
    advance();
  }
}

bool Simulator::start() {
  if (!std::ranges::all_of(own_.start_reads, [this](std::size_t i) { return read(i); })) {
    return false;
  }
  model_->start(inputs());
  if (own_.publishes_to_start) {
    for (Output& output : outputs_) publish(output);
  }
  return started_ = true;
}

bool Simulator::exchange() {
  for (; next_action_ < own_.actions.size(); ++next_action_) {
    const Action& action = own_.actions[next_action_];
    if (action.kind == Action::Kind::publish ? !publish(outputs_[action.index])
                                             : !read(action.index))
      return false;
  }
  return true;
}

bool Simulator::read(std::size_t index) {
  Input& input = inputs_[index];
  // No step passes the end of an input that the model sees, so only a command takes several.
  while (input.end() <= now_) {
    if (!input.take()) {
      awaited_input_ = index;
      return false;
    }
    if (own_.watcher != nullptr) own_.watcher->observe(index, input.observation());
  }
  return true;
}

bool Simulator::publish(Output& output) {
  if (output.due() > now_ && !is_retrospective(output.plan().sampling)) return true;
  if (now_ == plan_.stop) {
    const Inputs last = inputs();
    output.close(now_, &last);
    return true;
  }
  if (output.resolver().commanded() && output.needs_resolution(now_)) {
    if (!read_commands(output)) return false;
    output.resolver().refresh(now_, model_, inputs(), inputs_);
  }
  output.sample(now_, inputs());
  return true;
}

bool Simulator::read_commands(const Output& output) {
  return std::ranges::all_of(output.plan().commands, [this](const CommandPlan& command) {
    return !is_stream(command) || read(command.index);
  });
}

void Simulator::advance() {
  next_ = plan_.stop;
  for (const Output& output : outputs_) next_ = std::min(next_, output.due());
  for (const Input* input : bounding_) next_ = std::min(next_, input->end());
  if (has_edges_) {
    const Instant edge = model_->next_switch(now_).at;
    next_ = std::clamp(edge, now_ + Duration{1}, next_);
  }
  model_->advance(now_, next_, inputs());
  const Instant from = std::exchange(now_, next_);
  for (Input* input : sloped_) input->follow(now_, plan_.timebase);
  if (!open_.empty()) end_open_events(from);
  next_action_ = 0;
  ++steps_;
  ++work_;
  if (now_ >= first_watch_) answer_watches(now_);
  if (now_ >= gate_ && keeper_ != nullptr) keeper_->period_done(*this);
}

Instant Simulator::post(std::size_t signal, Tuple tuple) {
  tuple.time = std::max(tuple.time, next_ + Duration{1});
  if (tuple.time >= plan_.stop || state_ == State::finished) return Instant::never();
  return by_port_[plan_.signals[signal].producer.port]->resolver().post(tuple);
}

void Simulator::report_change(std::size_t output, Instant at, double value) {
  if (next_ == now_ || output >= by_port_.size() || by_port_[output] == nullptr) return;
  Output& own = *by_port_[output];
  own.change(output - own.plan().producer.port, std::clamp(at, now_, next_), value, next_);
  if (own.plan().sampling == Sampling::edge) ++work_;
}

Instant Simulator::end_run(Instant at) {
  next_ = std::clamp(at, now_, next_);
  ends_run_ = next_ < plan_.stop;
  return next_;
}

void Simulator::end_open_events(Instant from) {
  for (Output* output : open_) output->absorb(from, now_, inputs());
  const bool all = ends_run_ || must_read();
  for (Output* output : open_) {
    if (all || output->due() <= now_) output->cut(now_);
  }
}

bool Simulator::must_read() const {
  const auto expired = [this](const Input* input) { return input->end() <= now_; };
  const auto awaits_command = [&](const Output& output) {
    return output.due() <= now_ &&
           std::ranges::any_of(output.plan().commands, [&](const CommandPlan& command) {
             return is_stream(command) && expired(&inputs_[command.index]);
           });
  };
  return std::ranges::any_of(bounding_, expired) || std::ranges::any_of(outputs_, awaits_command);
}

Instant Simulator::frontier() const {
  Instant time = now_;
  for (const Output* output : open_) time = std::min(time, output->published());
  return time;
}

Simulator::State Simulator::finish() {
  // Only after an early end is any signal still open. Past the horizon its value does not matter.
  const Inputs last = inputs();
  for (Output& output : outputs_) output.close(now_, ends_run_ ? &last : nullptr);
  model_->finish();
  answer_watches(Instant::never());
  return state_ = State::finished;
}

void Simulator::deliver(std::size_t index, Event event) {
  Input& input = inputs_[index];
  if (input.queued_end() > plan_.stop || state_ == State::finished) return;
  if (own_.inputs[index].is_command) input.discard_until(now_);
  input.push(event);
  if (state_ == State::starved && awaited_input_ == index) wake();
}

void Simulator::watch(std::size_t producer, Instant mark) {
  if (now_ >= mark || state_ == State::finished) return network_.reached(producer);
  watches_.push_back({producer, mark});
  first_watch_ = std::min(first_watch_, mark);
}

void Simulator::answer_watches(Instant reached) {
  first_watch_ = Instant::never();
  std::size_t kept = 0;
  for (const Watch watch : watches_) {
    if (reached >= watch.mark) {
      network_.reached(watch.producer);
    } else {
      first_watch_ = std::min(first_watch_, watch.mark);
      watches_[kept++] = watch;
    }
  }
  watches_.resize(kept);
}

bool Simulator::set_mark() {
  if (consumers_behind_ > 0) return false;
  next_mark_ = work_ + network_.window();
  consumers_behind_ = network_.consumer_count(index_);
  network_.mark(index_, frontier());
  return true;
}

void Simulator::acknowledge() {
  if (--consumers_behind_ == 0 && state_ == State::held) wake();
}

void Simulator::wake() {
  state_ = State::ready;
  network_.make_ready(*this);
}

}  // namespace kpnsim
