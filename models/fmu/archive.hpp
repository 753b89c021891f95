// A ZIP archive in memory, whose entries are known to be safe to unpack.
#pragma once

#include <map>

#include "kpnsim/model.hpp"

struct zip;

namespace kpnsim::fmu {

/// Whatever is wrong with it comes out as InputError, at the place that names it.
class Archive {
 public:
  struct Entry {
    std::uint64_t index = 0;
    std::uint64_t size = 0;
  };
  using Sink = std::function<void(std::string_view)>;

  Archive(const File& file, const Place& named_at);

  /// By relative path, with "/" between its parts and no "." or "..". A folder's ends in "/".
  const std::map<std::string, Entry>& entries() const { return entries_; }
  /// Gives an entry piece by piece, and checks its size and its checksum.
  void read(const std::string& name, const Sink& sink) const;
  std::string read(const std::string& name) const;

  /// `fault` completes a sentence that begins with the archive's name.
  InputError refusal(std::string_view fault, std::string_view remedy) const;

 private:
  void open();
  void admit(std::uint64_t index, std::uint64_t& room);
  InputError damage(std::string_view cause) const;

  const File& file_;
  Place named_at_;
  std::unique_ptr<zip, void (*)(zip*)> zip_;
  std::map<std::string, Entry> entries_;
};

}  // namespace kpnsim::fmu
