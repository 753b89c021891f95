// What a job asks of the wall clock. See docs/realtime.md.
#pragma once

#include <chrono>

#include "kpnsim/model.hpp"

namespace kpnsim {

class Node;
struct Plan;

enum class TimingClass { none, soft, hard };
enum class OnMiss { ignore, warn, ask, stop };

/// In the order of TimingClass.
const std::vector<std::string>& timing_class_names();

struct SimulatorTiming {
  TimingClass kind = TimingClass::soft;
  /// Zero until it is given or chosen.
  Duration period;
  int priority = 0;
  OnMiss on_miss = OnMiss::warn;
  std::optional<int> core;
};

struct JobTiming {
  /// Simulated seconds in one of the wall clock; 0 for a run that is not paced.
  double factor = 0;
  /// "monotonic", "realtime", "tai" or the path of a PTP device.
  std::string clock = "monotonic";
  Place clock_place;
  /// What that clock reads at t = 0.
  std::optional<std::chrono::nanoseconds> start;
  Place start_place;
  std::optional<std::chrono::milliseconds> wall_limit;

  bool paced() const { return factor > 0; }
};

JobTiming read_job_timing(const Node& job);
/// From a simulator's table.
SimulatorTiming read_simulator_timing(const Node& table, const Timebase& timebase);

/// Once resolutions are known: gives each property its consumer's step, and each simulator a
/// period.
void choose_periods(Plan& plan);

}  // namespace kpnsim
