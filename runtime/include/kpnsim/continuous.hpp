// What a model adds so that `kpnsim advise` can merge it with others into one uncut system.
#pragma once

#include "kpnsim/model.hpp"

namespace kpnsim {

/// A Model may also derive from this, if it is a set of differential equations. These calls need no
/// load(), come in any order of time, and leave the model as it was. Times are in seconds.
class Continuous {
 public:
  virtual ~Continuous() = default;

  /// False if this instance has something that the equations leave out, such as a sampled state.
  virtual bool is_continuous() const { return true; }
  /// A solver that takes longer steps than this may miss something, such as a short pulse.
  virtual double longest_step() const { return std::numeric_limits<double>::infinity(); }
  virtual std::vector<double> initial_states() const = 0;
  virtual void derivatives_at(double t, const double* states, const Inputs& inputs,
                              double* derivatives) = 0;
  /// Only the inputs in the output's feedthrough list are sure to be current.
  virtual double output_at(std::size_t index, double t, const double* states,
                           const Inputs& inputs) = 0;
};

}  // namespace kpnsim
