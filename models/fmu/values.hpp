// The types of FMI's variables, and their values as they lie in memory.
#pragma once

#include <cstddef>
#include <cstdint>
#include <string_view>

namespace kpnsim::fmu {

using Reference = std::uint32_t;

/// In FMI 3's terms. An enumeration is the integer that carries it.
enum class Type {
  float64,
  float32,
  int8,
  uint8,
  int16,
  uint16,
  int32,
  uint32,
  int64,
  uint64,
  boolean,
  /// FMI 2's Boolean, which is an int.
  wide_boolean,
  string,
  binary,
  clock,
};
constexpr std::size_t type_count = static_cast<std::size_t>(Type::clock) + 1;

constexpr bool is_real(Type type) { return type <= Type::float32; }
constexpr bool is_boolean(Type type) { return type == Type::boolean || type == Type::wide_boolean; }
/// Whether a signal can carry it.
constexpr bool is_numeric(Type type) { return type < Type::string; }

/// As FMI 3 spells it, in elements and in the names of functions.
std::string_view name_of(Type type);

/// Writes one element of an array of a numeric type; false if the value is out of the type's range.
/// An integer is the nearest one, and anything but 0 is true.
bool store(Type type, void* array, std::size_t index, double value);
/// The same, without the rounding of a double.
bool store(Type type, void* array, std::size_t index, std::int64_t value);
double fetch(Type type, const void* array, std::size_t index);

}  // namespace kpnsim::fmu
