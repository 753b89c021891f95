#include "ngspice-adapter/idleness.hpp"

#include <algorithm>
#include <cmath>
#include <unordered_map>

namespace kpnsim::ngspice {
namespace {

/// A transistor's gain is at most the drop across its load over kT/q, which is 26 mV.
constexpr double near_a_rail = 5e-3;
/// Of the error that ngspice allows itself on the supply's voltage: the drift of an inner node.
constexpr double inner_drift_share = 0.1;

}  // namespace

std::optional<Idleness> Idleness::of(const Logic& logic, const std::vector<std::string>& vectors,
                                     const std::vector<Probe>& probes, std::optional<double> step) {
  Idleness result;
  std::unordered_map<std::string, std::size_t> slots{{"0", 0}};
  for (std::size_t i = 0; i < vectors.size(); ++i) {
    if (!is_node(vectors[i])) continue;
    result.vectors_.push_back(i);
    result.nodes_.push_back(result.vectors_.size());
    slots.emplace(plain_name(vectors[i]), result.vectors_.size());
  }
  const auto find = [&](const std::vector<std::string>& nets, Slots& found) {
    for (const std::string& net : nets) {
      const auto slot = slots.find(net);
      if (slot == slots.end()) return false;
      found.push_back(slot->second);
    }
    return true;
  };
  if (!find(logic.gates, result.gates_) || !find(logic.rails, result.rails_)) return std::nullopt;
  for (const Probe& probe : probes) {
    if (!find(probe.vectors(), result.outputs_)) return std::nullopt;
  }
  for (const Logic::Source& source : logic.sources) result.sources_.push_back(source.shape);
  result.step_ = step;
  result.reltol_ = logic.reltol;
  result.vntol_ = logic.vntol;
  result.earlier_.volts.resize(result.vectors_.size() + 1);
  result.latest_ = result.earlier_;
  return result;
}

void Idleness::add(double time, const vecvaluesall& point) {
  std::swap(earlier_, latest_);
  latest_.time = time;
  for (std::size_t i = 0; i < vectors_.size(); ++i)
    latest_.volts[i + 1] = point.vecsa[vectors_[i]]->creal;
}

double Idleness::time_to_move(const Slots& slots, double volts) const {
  double moved = std::numeric_limits<double>::min();
  for (const std::size_t slot : slots)
    moved = std::max(moved, std::abs(latest_.volts[slot] - earlier_.volts[slot]));
  return volts / moved * (latest_.time - earlier_.time);
}

bool Idleness::is_at_a_rail(std::size_t slot) const {
  return std::ranges::any_of(rails_, [&](std::size_t rail) {
    return std::abs(latest_.volts[slot] - latest_.volts[rail]) <= near_a_rail;
  });
}

double Idleness::lasts_until(double margin) const {
  const double now = latest_.time;
  const auto at_a_rail = [this](std::size_t slot) { return is_at_a_rail(slot); };
  if (!std::ranges::all_of(outputs_, at_a_rail) || !std::ranges::all_of(gates_, at_a_rail))
    return now;
  double supply = 0;
  for (const std::size_t rail : rails_) supply = std::max(supply, std::abs(latest_.volts[rail]));
  const double inner_drift = std::max(inner_drift_share * reltol_ * supply, vntol_);
  double end = now + std::min(time_to_move(outputs_, vntol_), time_to_move(nodes_, inner_drift));
  for (const Shape& source : sources_) end = std::min(end, source.holds_until(now, step_) - margin);
  return end;
}

}  // namespace kpnsim::ngspice
