// When a deck's own PULSE and PWL sources switch.
#pragma once

#include "ngspice-adapter/cards.hpp"

namespace kpnsim::ngspice {

/// A source whose numbers are expressions is left out: its switches then come unannounced.
class Stimuli {
 public:
  Stimuli() = default;
  Stimuli(const std::vector<Card>& cards, const Timebase& timebase);

  Switch next_switch(Instant after) const;

 private:
  /// Switches that repeat with a period, in seconds.
  struct Train {
    double first;
    double period;
    double size;
  };

  void add_pulse(const std::vector<double>& numbers);
  void add_pwl(const std::vector<double>& numbers);
  Instant instant(double seconds) const;

  Timebase timebase_;
  std::vector<Train> trains_;
  /// In the order of time.
  std::vector<Switch> single_;
};

}  // namespace kpnsim::ngspice
