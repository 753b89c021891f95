#include <cstdint>

#include "tests/fuzz/fuzzers.hpp"

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
  kpnsim::fuzz::KPNSIM_FUZZER({reinterpret_cast<const char*>(data), size});
  return 0;
}
