// An FMU's binary: as bytes, and loaded into the process.
#pragma once

#include <filesystem>
#include <string>

namespace kpnsim::fmu {

/// FMI 3's name for the platform that this program is built for.
std::string_view platform();

/// Why this machine cannot load a binary; empty if its headers give no reason.
std::string_view fault_of_binary(std::string_view image);

/// The loader makes some C++ statics one for the whole process, even among copies of a binary.
/// This turns them into ordinary symbols, which each copy has to itself.
void unshare_statics(std::string& image);

/// It stays loaded to the end of the process: many FMUs leave threads or handlers behind.
class Library {
 public:
  /// With `alone`, it shares no library that an FMU has brought along with any other.
  Library(const std::filesystem::path& binary, bool alone);

  /// For a copy of another binary: maps its code and constants from that one, and frees their room
  /// in its own file. Only the variables are then paid for twice.
  void share_constants(const std::filesystem::path& original, std::string_view image);

  /// Null if it has no such function.
  template <class Function>
  Function* find(const std::string& name) const {
    return reinterpret_cast<Function*>(address(name, false));
  }
  template <class Function>
  Function* function(const std::string& name) const {
    return reinterpret_cast<Function*>(address(name, true));
  }

  /// After a fatal error in one instance, FMI forbids any call for any of them.
  bool ruined = false;

 private:
  void* address(const std::string& name, bool required) const;

  void* handle_ = nullptr;
};

}  // namespace kpnsim::fmu
