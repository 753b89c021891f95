// The equations of an ensemble: dx/dt = A x + B u and y = C x + D u, for each member.
#pragma once

#include <cstddef>
#include <vector>

namespace kpnsim::ensemble {

/// One value for all members, or one for each.
using Values = std::vector<double>;

inline double of_member(const Values& values, std::size_t member) {
  return values[values.size() == 1 ? 0 : member];
}

struct Term {
  /// The state or the input that it multiplies.
  std::size_t column;
  Values factor;
};

/// A row of A and B, or of C and D, without the entries that are zero for every member.
struct Equation {
  std::vector<Term> states;
  std::vector<Term> inputs;
};

struct LinearSystem {
  std::vector<Equation> derivatives;
  std::vector<Equation> outputs;
  std::vector<Values> initial_states;
};

}  // namespace kpnsim::ensemble
