// The files that a run writes beside its trace.
#pragma once

#include "runtime/plan/plan.hpp"

namespace kpnsim {

/// Throws InputError if a model would write a file that has another use in the run. Only root has
/// the job's files on its disk.
void check_written_files(const Plan& plan, const std::filesystem::path& trace);

}  // namespace kpnsim
