// What a model adds so that one table of the job can become several simulators.
#pragma once

#include "kpnsim/model.hpp"

namespace kpnsim {

/// A Model that also derives from this is never run: its parts are. Their outputs are signals under
/// the table's name. Each of their inputs is the table's input of that name, or else that signal.
class Divisible {
 public:
  struct Part {
    std::string name;
    /// Its work in a step, in any unit that the parts share.
    double load;
  };

  virtual ~Divisible() = default;

  /// They must not depend on the ranks, or the trace would.
  virtual std::vector<Part> parts() const = 0;
  virtual std::unique_ptr<Model> create_part(std::size_t index, Setup& setup) = 0;
  /// Where the job asks that each signal arrive one IE late in another part, if it does.
  virtual std::optional<Place> hop_delay() const = 0;
};

}  // namespace kpnsim
