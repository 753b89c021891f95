// For how long CMOS logic that has settled can be left unsolved.
#pragma once

#include <array>

#include "ngspice-adapter/logic.hpp"
#include "ngspice-adapter/probe.hpp"

namespace kpnsim::ngspice {

/// With every gate at a rail a circuit has no gain, and is a network of resistors and capacitors.
/// That only slows down, so its present pace bounds how far it can drift.
class Idleness {
 public:
  /// Nothing if a probe is no voltage, or if a net is not among ngspice's vectors. The probes are
  /// bound, and the sources have their numbers. `step` is that of the .tran, if known.
  static std::optional<Idleness> of(const Logic& logic, const std::vector<std::string>& vectors,
                                    const std::vector<Probe>& probes, std::optional<double> step);

  /// Takes an accepted point.
  void add(double time, const vecvaluesall& point);
  /// The time up to which the outputs keep within tolerance(), if the inputs stay as they are. It
  /// is at least `margin` short of the next move of the deck's own sources.
  double lasts_until(double margin) const;
  /// In volts.
  double tolerance() const { return vntol_; }

 private:
  struct Point {
    double time = 0;
    /// By slot. Ground has the first.
    std::vector<double> volts;
  };
  using Slots = std::vector<std::size_t>;

  Idleness() = default;
  /// The time in which the quickest of these nodes moves by so many volts.
  double time_to_move(const Slots& slots, double volts) const;
  bool is_at_a_rail(std::size_t slot) const;

  /// The vector of each slot after the first.
  std::vector<std::size_t> vectors_;
  Slots nodes_, gates_, rails_, outputs_;
  std::vector<Shape> sources_;
  std::optional<double> step_;
  double reltol_ = 0;
  double vntol_ = 0;
  Point earlier_, latest_;
};

}  // namespace kpnsim::ngspice
