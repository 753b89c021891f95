// `dc_motor` with `members`.
#pragma once

#include "kpnsim/model.hpp"
#include "models/ensemble/linear_system.hpp"

namespace kpnsim::ensemble {

/// The type of one motor, with the key `members` added.
ModelType with_motor_ensembles(ModelType motor);

/// From R, L, Kt, Ke, b and J. The inputs are voltage and load, and the outputs speed, current,
/// angle and torque.
LinearSystem motor_equations(const std::vector<Values>& parameters);

}  // namespace kpnsim::ensemble
