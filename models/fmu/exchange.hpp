// Keeps an FMU's inputs and a copy of its outputs current, with as few calls as that takes.
#pragma once

#include <utility>

#include "models/fmu/transfer.hpp"

namespace kpnsim::fmu {

class Exchange {
 public:
  /// All but `run` outlive it.
  Exchange(const Description& description, const Bindings& bindings, Instance& instance,
           const Run& run);

  /// Gives the FMU the inputs, with the continuous ones as they will be some seconds later.
  void set_inputs(const Inputs& inputs, double later = 0);
  /// Whether a continuous input has a slope, which the FMU cannot be told.
  bool hides_slopes(const Inputs& inputs) const;
  /// Gives the FMU the inputs if an output's feedthrough has changed. Call it for each element.
  void feed_through(std::size_t output, const Inputs& inputs) {
    const Port& port = *sources_[output].port;
    if (!port.feedthrough.empty() && output == port.first && is_behind(port, inputs))
      set_inputs(inputs);
  }
  /// After each step.
  void stepped();

  double value(std::size_t output) {
    Reading& reading = sources_[output].port->feedthrough.empty() ? states_ : direct_;
    if (!reading.current) reading.transfer.get(instance_, values_.data());
    reading.current = true;
    return values_[output];
  }
  /// Nothing unless the FMU knows it.
  std::optional<double> slope(std::size_t output, const Inputs& inputs);

 private:
  struct Reading {
    Transfer transfer;
    bool current = false;
  };
  struct Source {
    const Port* port = nullptr;
    bool has_slope = false;
  };

  bool is_behind(const Port& output, const Inputs& inputs) const;

  const Bindings& bindings_;
  Instance& instance_;
  bool interpolates_;

  Transfer continuous_inputs_;
  Transfer discrete_inputs_;
  Transfer input_slopes_;
  std::vector<std::size_t> continuous_indices_;
  /// What the FMU has, by input; NaN if that is not known.
  std::vector<double> known_values_;
  std::vector<double> known_slopes_;
  bool gave_slopes_ = false;

  /// The outputs without feedthrough, and those with it, which setting an input makes stale.
  Reading states_;
  Reading direct_;
  Reading derivatives_;
  /// By output.
  std::vector<Source> sources_;
  std::vector<double> values_;
  std::vector<double> slopes_;
};

}  // namespace kpnsim::fmu
