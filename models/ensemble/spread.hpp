// A parameter as the job gives it: a number, a list, a range or a distribution.
#pragma once

#include "kpnsim/model.hpp"
#include "models/ensemble/linear_system.hpp"

namespace kpnsim::ensemble {

/// The key `members`; nothing if the simulator is one plain system.
std::optional<std::size_t> read_members(const Setup& setup);

class Spread {
 public:
  enum class Bound { none, zero_or_more, above_zero };

  Spread(std::string name, double value) : name_(std::move(name)), numbers_{value} {}
  Spread(std::string name, const Setting& setting, std::optional<std::size_t> members,
         Bound bound = Bound::none);

  const std::string& name() const { return name_; }
  bool varies() const { return kind_ != Kind::constant; }
  bool is_zero() const { return !varies() && numbers_.front() == 0; }
  /// Makes the draws. Throws InputError if one is out of bounds.
  Values values() const;

 private:
  enum class Kind { range, uniform, normal, constant, list };

  void read_list(const Setting& list);
  void read_table(const Setting& table);
  double read_number(const Setting& setting) const;
  bool allows(double value) const;
  double value_of(std::size_t member) const;

  std::string name_;
  Place place_;
  std::size_t members_ = 1;
  Bound bound_ = Bound::none;
  Kind kind_ = Kind::constant;
  /// The value, the list, or the two numbers of a range or a distribution.
  Values numbers_;
  std::uint64_t seed_ = 0;
};

}  // namespace kpnsim::ensemble
