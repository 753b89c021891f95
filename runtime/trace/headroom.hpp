// Takes disk space for the trace before HDF5 needs it.
#pragma once

#include <cstdint>

namespace kpnsim {

/// HDF5 cannot close a file that it could not write. With the space taken first, a full disk stops
/// the rows while there is still room to end the trace properly.
class Headroom {
 public:
  explicit Headroom(int descriptor) : descriptor_(descriptor) {}

  /// Makes sure that the file can grow to this size, and a little more. Returns 0, or else errno.
  int reserve(std::uint64_t size);
  /// Gives back what the file has not used.
  void release() const;

 private:
  int take(std::uint64_t size);

  int descriptor_;
  std::uint64_t reserved_ = 0;
};

}  // namespace kpnsim
