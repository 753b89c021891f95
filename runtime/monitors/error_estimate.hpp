// Measures a signal's sampling error from its IEs, and predicts that of the next one.
#pragma once

#include "runtime/monitors/monitor.hpp"

namespace kpnsim {

/// All times are in ticks. An IE's error is known once the next has begun, so the latest
/// measurement is two IEs older than the one to be chosen.
class ErrorEstimate {
 public:
  struct Measurement {
    Instant start;
    Instant end;
    /// The furthest that the signal got from the IE.
    double error = 0;
    /// Of `linear`: how much the slope changed, per tick.
    double turn = 0;
    /// Whether the error is far more than was predicted.
    bool surprising = false;

    double rate() const { return error / static_cast<double>((end - start).ticks); }
  };

  ErrorEstimate(Sampling sampling, double tick_seconds)
      : sampling_(sampling), tick_seconds_(tick_seconds) {}

  /// Returns the measurement of the IE before it.
  std::optional<Measurement> add(const Observation& event);

  /// Whether it has seen enough to predict.
  bool ready() const { return measured_ >= 2; }
  /// The error grows as an IE's length to this power.
  int order() const { return sampling_ == Sampling::linear ? 2 : 1; }
  /// A cautious guess at the error of an IE.
  double predict(double start, double length) const;
  /// The longest IE, up to a limit, whose predicted error is within a bound.
  double longest(double start, double limit, double bound) const;

 private:
  double trend_at(double time) const { return coefficient_ + trend_ * (time - time_); }

  Sampling sampling_;
  double tick_seconds_;
  std::optional<Observation> last_;
  std::uint64_t measured_ = 0;
  /// The signed error over the length to the order, at a time, and its slope in time.
  double coefficient_ = 0;
  double time_ = 0;
  double trend_ = 0;
  /// How fast the trend has lately changed; it fades.
  double doubt_ = 0;
  double trend_time_ = 0;
  /// While the coefficient runs away from zero ever faster: the trend's own rate of growth.
  double runaway_ = 0;
  /// These fade too. How far off the trend's predictions were, and how far off no trend would have
  /// been: on ripple or noise the trend does worse, and only the coefficient's peak is a guide.
  double trend_miss_ = 0;
  double plain_miss_ = 0;
  double peak_ = 0;
};

}  // namespace kpnsim
