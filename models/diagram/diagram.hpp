// The `diagram` model: a block diagram, solved whole or spread over simulators.
#pragma once

#include "kpnsim/model.hpp"

namespace kpnsim {

ModelType diagram_type();

}  // namespace kpnsim
