// A linear system given by its matrices, alone or as an ensemble.
#pragma once

#include "kpnsim/model.hpp"

namespace kpnsim {

ModelType state_space_type();

}  // namespace kpnsim
