// What an FMU's modelDescription.xml says, in the same terms for FMI 2 and 3.
#pragma once

#include <unordered_map>

#include "models/fmu/archive.hpp"
#include "models/fmu/values.hpp"

namespace kpnsim::fmu {

/// An enumeration's names and values.
using Items = std::vector<std::pair<std::string, std::int64_t>>;

/// One value of the FMU, which its aliases share.
struct Variable {
  struct Dimension {
    std::uint64_t size = 0;
    /// The structural parameter that gives the size, if one does; `size` is then its start value.
    const Variable* parameter = nullptr;
  };

  Type type = Type::float64;
  Reference reference = 0;
  std::vector<Dimension> dimensions;
  std::shared_ptr<const Items> items;
  double min = -std::numeric_limits<double>::infinity();
  double max = std::numeric_limits<double>::infinity();

  bool input = false;
  bool output = false;
  bool structural = false;
  /// A parameter that may change between steps.
  bool tunable = false;
  /// It has a start value that the job may replace.
  bool settable = false;
  bool continuous = false;
  bool clocked = false;
  /// The variables whose present values it depends on; nothing if the FMU does not say.
  std::optional<std::vector<const Variable*>> dependencies;
};

struct Description {
  struct Name {
    std::string text;
    const Variable* variable = nullptr;
    /// The FMU lists an output under this name, which is no mere alias.
    bool output = false;
  };

  /// Null for an unknown name.
  const Variable* find(const std::string& name) const;
  /// The names of the variables that pass a test, for suggestions.
  std::vector<std::string> names_where(bool (*test)(const Variable&)) const;

  /// 2 or 3.
  int version = 0;
  std::string identifier;
  std::string token;
  std::string tool;
  bool varies_step = false;
  bool once_per_process = false;
  bool interpolates_inputs = false;
  bool gives_derivatives = false;
  /// Each is 0 unless stated.
  double internal_step = 0;
  double preferred_step = 0;
  double tolerance = 0;
  std::vector<std::string> log_categories;

  std::vector<std::unique_ptr<Variable>> variables;
  /// In the order of the file.
  std::vector<Name> names;
  /// Indices of `names`: by their text, and those of outputs and their aliases.
  std::unordered_map<std::string, std::size_t> by_name;
  std::vector<std::size_t> outputs;
};

/// Refuses all but FMI 2 and 3 co-simulation.
Description read_description(const Archive& archive);

}  // namespace kpnsim::fmu
