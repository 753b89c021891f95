// Models with no inputs and one output, `out`.
#pragma once

#include "models/sources/waveforms.hpp"

namespace kpnsim {

ModelType constant_type();
ModelType step_type();
ModelType pulse_type();
ModelType sine_type();
ModelType table_type();

/// The waveform of one of those types, by its name, from its keys.
std::unique_ptr<Waveform> read_waveform(const std::string& type, Setup& setup);

}  // namespace kpnsim
