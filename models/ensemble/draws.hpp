// Random numbers that have the same bits on every machine, unlike those of <random>.
#pragma once

#include <cstdint>
#include <string_view>

namespace kpnsim::ensemble {

/// A SplitMix64 stream for one parameter of one member, so no draw depends on another.
class Draws {
 public:
  Draws(std::uint64_t seed, std::string_view parameter, std::uint64_t member);

  /// In [0, 1).
  double uniform();
  /// With mean 0 and standard deviation 1.
  double normal();

 private:
  std::uint64_t state_;
};

}  // namespace kpnsim::ensemble
