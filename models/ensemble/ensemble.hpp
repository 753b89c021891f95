// The simulator behind every ensemble: its ports, its samplings and its solver's keys.
#pragma once

#include "kpnsim/model.hpp"
#include "models/ensemble/spread.hpp"

namespace kpnsim::ensemble {

/// What a model says of one member.
struct Design {
  struct Input {
    std::string name;
    std::optional<double> unwired = {};
  };
  struct Output {
    std::string name;
    /// The inputs that it has terms in.
    std::vector<std::size_t> feedthrough = {};
  };

  /// With nothing, it is one system with scalar signals.
  std::optional<std::size_t> members;
  std::size_t states = 0;
  std::vector<Input> inputs;
  std::vector<Output> outputs;
  std::vector<Spread> parameters;
  /// Given the values of the parameters, in their order.
  std::function<LinearSystem(const std::vector<Values>&)> equations;
};

Option members_option();

/// The model's type must have the solver's options.
std::unique_ptr<Model> make_ensemble(Setup& setup, Design design);

}  // namespace kpnsim::ensemble
