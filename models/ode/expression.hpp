// Arithmetic that a user writes in the job.
#pragma once

#include <map>

#include "kpnsim/model.hpp"

namespace mu {
class Parser;
}

namespace kpnsim {

constexpr std::string_view parameter_role = "a parameter";

/// The names that expressions may use. Each value stays at its address.
class Scope {
 public:
  Scope() = default;
  Scope(const Scope&) = delete;
  Scope& operator=(const Scope&) = delete;

  double& time() { return time_; }
  /// Refuses a key that is no identifier, or is taken. `role` is like "a state".
  double& define(const Setting& named, std::string_view role, double value);

  /// The value of a name that is defined in any role but one; otherwise null.
  double* find(const std::string& name, std::string_view except_role);

 private:
  friend class Expression;
  struct Variable {
    double value;
    std::string_view role;
  };

  double time_ = 0;
  std::map<std::string, Variable> variables_;
};

class Expression {
 public:
  /// From text or a number. Throws InputError if it cannot be evaluated in this scope.
  Expression(const Setting& setting, Scope& scope);
  Expression(Expression&&) noexcept;
  ~Expression();

  double evaluate() const;
  bool uses(const std::string& name) const;
  const std::vector<std::string>& used() const { return used_; }

 private:
  std::unique_ptr<mu::Parser> parser_;
  std::vector<std::string> used_;
};

}  // namespace kpnsim
