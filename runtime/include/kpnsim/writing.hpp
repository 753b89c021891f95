// What a model adds if it writes files of its own.
#pragma once

#include "kpnsim/model.hpp"

namespace kpnsim {

/// A Model that also derives from this is refused if it would write over a file that the job reads,
/// the trace, or another model's file.
class Writing {
 public:
  struct Output {
    /// From the trace's folder.
    std::filesystem::path path;
    Place place;
  };

  virtual ~Writing() = default;
  virtual std::vector<Output> files_written() const = 0;
};

}  // namespace kpnsim
