// FMUs that a test packs from the specimen's binary, and jobs around them.
#pragma once

#include <gmock/gmock.h>

#include "tests/support/job.hpp"

namespace kpnsim::test {

using testing::AllOf;
using testing::HasSubstr;
using testing::Not;

class FmuTest : public JobTest {
 protected:
  explicit FmuTest(int version = 3);
  void SetUp() override;
  void TearDown() override;

  /// Replaces a part of the description, which must be there.
  void describe(std::string_view part, std::string_view replacement);
  /// Adds attributes to the CoSimulation element.
  void claim(std::string_view attributes);
  /// The archive of `files`, uncompressed.
  std::string pack() const;
  /// Packs the FMU, and gives a job of 1 s in steps of 0.25 s in which it is the simulator "f".
  /// "ramp.out" is the time. `keys` go into f's table, and may go on with other tables.
  std::string job(std::string_view keys = "") const;
  int unpacked_folders() const;

  const std::string binary;
  std::map<std::string, std::string> files;
  /// The names among `files` that are symbolic links.
  std::vector<std::string> links;
  /// TMPDIR, in which no test may leave an FMU.
  const std::filesystem::path temporary = folder / "temp 100% é#";

 private:
  std::string outer_temporary_ = "/tmp";
};

/// Each test runs for FMI 2 and FMI 3.
class BothFmi : public FmuTest, public testing::WithParamInterface<int> {
 protected:
  BothFmi() : FmuTest(GetParam()) {}
};

std::vector<double> values_of(const Signal& signal);

inline auto are(const std::vector<double>& values) {
  return testing::ResultOf(values_of, testing::Pointwise(testing::DoubleNear(1e-12), values));
}

}  // namespace kpnsim::test
