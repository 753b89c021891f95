// An .fmu file, which all the simulators of a rank that name it share.
#pragma once

#include "models/fmu/description.hpp"
#include "models/fmu/library.hpp"
#include "models/fmu/unpacking_folder.hpp"

namespace kpnsim::fmu {

/// An FMU on disk, with its binary loaded.
struct Unpacked {
  std::filesystem::path resources;
  Library library;
};

class Package {
 public:
  /// Reads each file's index and description once, however many simulators name it.
  static std::shared_ptr<Package> shared(const File& file, const Place& named_at);

  Package(const File& file, const Place& named_at);

  const Description& description() const { return description_; }
  /// Checks every entry, and the binary's headers. It writes nothing and runs nothing.
  void verify(Run& run);
  /// What one more instance is made from, valid as long as the package. This runs the FMU's code.
  Unpacked& unpack(Run& run);

 private:
  std::string find_binary() const;
  bool brings_libraries() const;
  void write_entries(const std::filesystem::path& top, Run& run) const;
  void link_entries(const std::filesystem::path& top) const;
  Unpacked& add_copy(Run& run);

  Archive archive_;
  Description description_;
  std::string binary_;
  /// The binary's bytes, once verified.
  std::string image_;
  std::shared_ptr<TemporaryFolder> folder_;
  std::vector<std::unique_ptr<Unpacked>> copies_;
  /// Whether further instances use the first copy.
  bool shares_ = false;
};

}  // namespace kpnsim::fmu
