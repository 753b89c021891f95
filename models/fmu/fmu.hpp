// A Functional Mock-up Unit for co-simulation, of FMI 2 or 3.
#pragma once

#include "kpnsim/model.hpp"

namespace kpnsim {

ModelType fmu_type();

}  // namespace kpnsim
