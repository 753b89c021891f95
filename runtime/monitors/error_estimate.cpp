#include "runtime/monitors/error_estimate.hpp"

#include <cmath>
#include <utility>

namespace kpnsim {
namespace {

/// What is left of a doubt after one more IE.
constexpr double fading = 0.7;
constexpr double peak_fading = 0.9;
constexpr double peak_margin = 2;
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

  // Between two means it belongs to neither IE, but lies between their middles.
  const bool between = sampling_ == Sampling::mean && measured_ > 0;
  const double own =
      between ? std::lerp(coefficient_, coefficient, (from - time_) / (time - time_)) : coefficient;
  Measurement measurement{before->start, before->end, std::abs(own) * std::pow(length, order())};
  measurement.turn = std::abs(event.slope - before->slope) * tick_seconds_;
  measurement.surprising =
      ready() && measurement.error > surprise_factor * predict(time - length / 2, length);
  peak_ = std::max(peak_fading * peak_, std::abs(coefficient));
  if (ready()) {
    trend_miss_ = fading * trend_miss_ + std::abs(coefficient - trend_at(time));
    plain_miss_ = fading * plain_miss_ + std::abs(coefficient - coefficient_);
  }
  if (measured_ > 0) {
    const double trend = (coefficient - coefficient_) / (time - time_);
    const double trend_time = (time + time_) / 2;
    if (ready())
      doubt_ = std::max(fading * doubt_, std::abs(trend - trend_) / (trend_time - trend_time_));
    const bool runs_away = ready() && trend * coefficient > 0 && trend * trend_ > trend_ * trend_;
    // Where the trend has only just left zero, its ratio says nothing.
    runaway_ = runs_away ? std::min(std::log(trend / trend_) / (trend_time - trend_time_),
                                    4 * trend / coefficient)
                         : 0;
    trend_ = trend;
    trend_time_ = trend_time;
  }
  coefficient_ = coefficient;
  time_ = time;
  ++measured_;
  return measurement;
}

double ErrorEstimate::predict(double start, double length) const {
  const double scale = order() == 2 ? length * length : length;
  if (trend_miss_ > plain_miss_) return peak_margin * peak_ * scale;
  // The error of a mean peaks at an end of the IE, and any other follows the average over it.
  const double furthest = start + (sampling_ == Sampling::mean ? length : length / 2);
  const double ahead = furthest - time_;
  const double expected =
      std::max({std::abs(coefficient_), std::abs(trend_at(start)), std::abs(trend_at(furthest))});
  const double growth = std::exp(std::min(runaway_ * (start + length - time_), 50.0));
  return (expected + doubt_ * growth * ahead * ahead / 2) * scale;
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
