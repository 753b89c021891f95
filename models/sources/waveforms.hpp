// Functions of time with their slopes, means and switches in closed form.
#pragma once

#include "models/sources/csv.hpp"

namespace kpnsim {

class Waveform {
 public:
  virtual ~Waveform() = default;
  virtual OutputForm::Shape shape() const = 0;
  virtual double value(Instant time) const = 0;
  /// At any time in seconds, on a tick or between two.
  virtual double value_at(double seconds, const Timebase& timebase) const;
  /// Just after the time, per second.
  virtual double slope(Instant time) const = 0;
  /// The value some seconds from a time, if no switch came in between.
  virtual double carried_on(Instant time, double seconds) const {
    return value(time) + slope(time) * seconds;
  }
  virtual double mean(Instant from, Instant to) const = 0;
  virtual Switch next_switch(Instant after) const = 0;
  /// The next time at which it can turn back.
  virtual Instant next_corner(Instant after) const { return next_switch(after).at; }
};

struct Pulse {
  double low;
  double high;
  Instant first;
  Duration period;
  Duration width;
};

struct Sine {
  double amplitude;
  double frequency;
  double phase;
  double offset;
};

std::unique_ptr<Waveform> pulse_waveform(const Pulse& pulse);
std::unique_ptr<Waveform> sine_waveform(const Sine& sine, const Timebase& timebase);
/// The points are in the order of time, and of several at one time the last counts from there on.
std::unique_ptr<Waveform> table_waveform(std::vector<Point> points, bool linear,
                                         const Timebase& timebase);

}  // namespace kpnsim
