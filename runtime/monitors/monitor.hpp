// A monitor is a process of the network like any other, so the trace stays the same on any rank
// count. It reads the watched IEs, and publishes the resolution that its rule chooses.
#pragma once

#include "runtime/job/keys.hpp"
#include "runtime/plan/plan.hpp"

namespace kpnsim {

struct Bounds {
  Duration min;
  Duration max;
  Duration start;

  Duration clamp(Duration resolution) const { return std::clamp(resolution, min, max); }
  Duration clamp(double ticks) const {
    return ticks >= static_cast<double>(max.ticks)
               ? max
               : clamp(Duration{static_cast<std::int64_t>(ticks)});
  }
};

struct Decision {
  Duration resolution;
  /// How many IEs of that length pass before the next decision.
  std::int64_t events = 1;
};

class Rule {
 public:
  virtual ~Rule() = default;
  virtual void observe(std::size_t watched, const Observation& event, Run& run) = 0;
  /// It has observed each IE that starts before `now`; see also Watched::current.
  virtual Decision decide(Instant now, Duration previous) = 0;
  virtual void finish(Run& /*run*/) {}
};

/// A scalar that a rule observes: a signal, or one element of it.
struct Watched {
  std::size_t signal;
  bool controlled;
  /// Whether a decision also knows the IE that starts at its own instant.
  bool current;
};

/// A rule may keep the plan's models, and nothing else of this.
struct RuleSetup {
  const Plan& plan;
  const Node& table;
  const Keys& keys;
  Bounds bounds;
  const std::vector<Watched>& watched;
};

struct RuleType {
  std::string name;
  std::unique_ptr<Keys> keys;
  /// Whether to wait for the watched IEs that start at a decision's instant, where that cannot
  /// deadlock.
  bool reads_the_present;
  std::unique_ptr<Rule> (*create)(const RuleSetup&);
};

const std::vector<RuleType>& rule_types();

/// The instant that an IE's value stands for, in ticks.
double sample_time(const Observation& event, Sampling sampling);

class Monitor final : public Watcher {
 public:
  /// Reads the bounds from a table whose keys are checked.
  Monitor(const Timebase& timebase, const Node& table);

  const Bounds& bounds() const { return bounds_; }
  void follow(std::unique_ptr<Rule> rule) { rule_ = std::move(rule); }

  void load(Run& run) override { run_ = &run; }
  void observe(std::size_t input, const Observation& event) override {
    rule_->observe(input, event, *run_);
  }
  /// Decides, and returns for how long the decision stands.
  Duration resolution(std::size_t index, Instant now) override;
  double output(std::size_t /*index*/, Instant /*now*/, const Inputs& /*inputs*/) override {
    return timebase_.seconds(resolution_);
  }
  void advance(Instant /*from*/, Instant /*to*/, const Inputs& /*inputs*/) override {}
  void finish() override { rule_->finish(*run_); }

 private:
  Timebase timebase_;
  Bounds bounds_;
  Duration resolution_;
  std::unique_ptr<Rule> rule_;
  Run* run_ = nullptr;
};

}  // namespace kpnsim
