// Which of an FMU's variables are a simulator's inputs and outputs.
#pragma once

#include "models/fmu/parameters.hpp"

namespace kpnsim::fmu {

struct Port {
  std::string name;
  const Variable* variable = nullptr;
  /// The index of its first element.
  std::size_t first = 0;
  std::size_t elements = 1;
  /// Of an output: its feedthrough, as positions among the input ports.
  std::vector<std::size_t> feedthrough = {};
};

/// Only wired inputs become ports. The others are never set, and so keep their start values.
struct Bindings {
  Bindings(Setup& setup, const Description& description, const Parameters& parameters);

  std::vector<Port> inputs;
  std::vector<Port> outputs;
};

}  // namespace kpnsim::fmu
