// The files that a job reads.
#pragma once

#include <list>
#include <map>
#include <string>

#include "kpnsim/model.hpp"

namespace kpnsim {

/// Throws InputError unless the path names an ordinary file that can be read.
void check_readable(const std::filesystem::path& path, const Place& named_at);

/// Reads each file once and keeps it. Root fills a store from disk and sends it to the other ranks,
/// so that all plan from the same bytes, with or without a shared file system.
class FileStore {
 public:
  FileStore() = default;
  FileStore(FileStore&&) = default;
  FileStore& operator=(FileStore&&) = default;

  /// A store that holds what pack() wrote, and never looks at the disk.
  static FileStore unpack(std::string_view packed);
  std::string pack() const;

  /// The path may be as on Windows; the File has the one that was found.
  const File& bytes(const std::filesystem::path& path, const Place& named_at);
  const File& text(const std::filesystem::path& path, const Place& named_at);
  /// Keeps text that came from no file, so that errors can point into it.
  const File& keep(std::string label, std::string text);
  /// What root has learnt from a file that is too large to send. Only root calls `learn`, once for
  /// each key.
  const std::vector<std::string>& note(const std::string& key,
                                       const std::function<std::vector<std::string>()>& learn);

  const std::map<std::string, File>& files() const { return bytes_; }

 private:
  std::filesystem::path locate(const std::filesystem::path& path, const Place& named_at);

  std::map<std::string, File> bytes_;
  std::map<std::string, File> texts_;
  std::map<std::string, std::vector<std::string>> notes_;
  std::list<File> kept_;
  std::uintmax_t total_size_ = 0;
  bool sealed_ = false;
};

}  // namespace kpnsim
