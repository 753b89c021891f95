// The parts of a trace that say what was run.
#pragma once

#include "runtime/trace/hdf5.hpp"
#include "runtime/trace/trace_writer.hpp"

namespace kpnsim {

/// Writes /job, /connections and /versions.
void write_provenance(hid_t file, const Plan& plan, Versions versions);

}  // namespace kpnsim
