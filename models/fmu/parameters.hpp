// A job's `parameters`: checked against the description, and given to an instance.
#pragma once

#include "models/fmu/instance.hpp"

namespace kpnsim::fmu {

class Parameters {
 public:
  /// When FMI lets a start value be set.
  enum class Stage { configuration, instantiated, initialization };

  /// `table` may be null.
  Parameters(const Description& description, const Setting* table);

  /// How many values a variable has, with the job's structural parameters; 1 for a scalar.
  std::size_t elements(const Variable& variable) const;
  bool sets(const Variable& variable) const { return by_variable_.contains(&variable); }
  bool any(Stage stage) const;
  void apply(Stage stage, Instance& instance) const;

 private:
  struct Value {
    std::string name;
    const Variable* variable = nullptr;
    Stage stage = Stage::instantiated;
    std::size_t count = 0;
    /// In the type's C form, with room for the widest.
    std::vector<std::uint64_t> numbers = {};
    std::vector<std::string> texts = {};
  };

  std::uint64_t size_of(const Variable::Dimension& dimension) const;
  void read(Value& value, const Setting& setting) const;
  /// Takes the values out of nested arrays, in FMI's order: the last index runs fastest.
  void flatten(const Value& value, const Setting& setting, std::size_t depth,
               Setting::List& leaves) const;

  std::vector<Value> values_;
  std::map<const Variable*, std::size_t> by_variable_;
};

}  // namespace kpnsim::fmu
