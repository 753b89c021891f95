// The job file as a tree of values that remember where they stand.
#pragma once

#include <variant>

#include "kpnsim/model.hpp"

namespace kpnsim {

class Node final : public Setting {
 public:
  struct Table {};
  struct Array {};
  using Value = std::variant<Table, Array, bool, std::int64_t, double, std::string>;

  std::string name;
  Place name_place;
  Place value_place;
  Value value;
  /// Of a table or an array.
  std::vector<Node> children;

  const Node* find(std::string_view key) const;
  /// The entries of a table; throws if this is not one.
  const std::vector<Node>& table() const;
  bool is_array() const override { return std::holds_alternative<Array>(value); }
  bool is_number() const;
  /// Lays `other` over this value: tables merge key by key, and anything else is replaced.
  void merge(const Node& other);

  /// A duration of at least one tick.
  Duration positive_duration(const Timebase& timebase) const;
  Timebase tick() const;

  const std::string& key() const override { return name; }
  Place key_place() const override { return name_place; }
  Place place() const override { return value_place; }
  bool is_text() const override { return std::holds_alternative<std::string>(value); }
  bool is_table() const override { return std::holds_alternative<Table>(value); }
  bool flag() const override;
  std::int64_t integer() const override;
  double number() const override;
  double quantity(std::string_view unit) const override;
  Duration duration(const Timebase& timebase) const override;
  const std::string& text() const override;
  std::size_t choice(const std::vector<std::string>& choices) const override;
  List items() const override;
  List entries() const override;

  /// The error for a value that should have been `expected`, written like `example`.
  InputError wrong_type(std::string_view expected, std::string_view example) const;
};

}  // namespace kpnsim
