#include "runtime/monitors/error_estimate.hpp"

#include <cmath>
#include <utility>

namespace kpnsim {
namespace {

/// What is left of a doubt after one more IE.
constexpr double fading = 0.6;
constexpr double surprise_factor = 2;
constexpr int bisections = 12;

}  // namespace

std::optional<ErrorEstimate::Measurement> ErrorEstimate::add(const Observation& event) {
  const std::optional<Observation> before = std::exchange(last_, event);
  if (!before) return std::nullopt;
  const auto length = static_cast<double>((before->end - before->start).ticks);
  const double from = sample_time(*before, sampling_);
  const double span = sample_time(event, sampling_) - from;
  const double miss = event.value - before->value - before->slope * span * tick_seconds_;
  // A mean lies halfway, so the signal strays half as far from it.
  const double coefficient = miss / (order() == 2                  ? span * span
                                     : sampling_ == Sampling::mean ? 2 * span
                                                                   : span);
  const double time = from + span / 2;

  Measurement measurement{before->start, before->end,
                          std::abs(coefficient) * std::pow(length, order())};
  measurement.surprising =
      ready() && measurement.error > surprise_factor * predict(time - length / 2, length);
  if (measured_ > 0) {
    const double trend = (coefficient - coefficient_) / (time - time_);
    const double trend_time = (time + time_) / 2;
    if (ready())
      doubt_ = std::max(fading * doubt_, std::abs(trend - trend_) / (trend_time - trend_time_));
    trend_ = trend;
    trend_time_ = trend_time;
  }
  coefficient_ = coefficient;
  time_ = time;
  ++measured_;
  return measurement;
}

double ErrorEstimate::predict(double start, double length) const {
  const double middle = start + length / 2;
  const double ahead = middle - time_;
  const double expected =
      std::max({std::abs(coefficient_), std::abs(trend_at(start)), std::abs(trend_at(middle))});
  return (expected + doubt_ * ahead * ahead / 2) * (order() == 2 ? length * length : length);
}

double ErrorEstimate::longest(double start, double limit, double bound) const {
  if (predict(start, limit) <= bound) return limit;
  // The error grows at least as fast as the length, so this one is within the bound.
  double good = limit * bound / predict(start, limit);
  if (!(good > 0)) return 0;
  for (int i = 0; i < bisections; ++i) {
    const double middle = std::sqrt(good * limit);
    (predict(start, middle) <= bound ? good : limit) = middle;
  }
  return good;
}

}  // namespace kpnsim
