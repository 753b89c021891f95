#include "runtime/text/file_store.hpp"

#include <fmt/format.h>

#include <cerrno>
#include <cstring>
#include <fstream>

#include "runtime/text/decode.hpp"
#include "runtime/text/diagnostics.hpp"

namespace kpnsim {
namespace {

namespace fs = std::filesystem;

constexpr std::uintmax_t largest_file = std::uintmax_t{1} << 30;

std::string remedy_for_missing(const fs::path& path, const Place& named_at) {
  std::error_code ignored;
  std::vector<std::string> neighbours;
  const fs::path folder = path.has_parent_path() ? path.parent_path() : ".";
  for (const auto& entry : fs::directory_iterator(folder, ignored)) {
    neighbours.push_back(entry.path().filename().string());
  }
  const std::string name = path.filename().string();
  if (nearest(name, neighbours) != nullptr) return suggest(name, neighbours);
  return named_at.file != nullptr ? "check the path: it is relative to the file that names it"
                                  : "check the path";
}

InputError unreadable(const fs::path& path, const Place& named_at, std::string_view why,
                      std::string_view remedy) {
  return {named_at, fmt::format("cannot read \"{}\": {}", path.string(), why), remedy};
}

std::string read_from_disk(const fs::path& path, const Place& named_at) {
  check_readable(path, named_at);
  const auto size = fs::file_size(path);
  if (size > largest_file)
    throw unreadable(path, named_at, "it is larger than 1 GiB", "use a smaller file");
  std::string content(size, '\0');
  std::ifstream stream(path, std::ios::binary);
  if (!stream.read(content.data(), static_cast<std::streamsize>(size))) {
    throw unreadable(path, named_at, std::strerror(errno), "check its permissions");
  }
  return content;
}

void append_field(std::string& packed, std::string_view field) {
  const std::uint64_t size = field.size();
  packed.append(reinterpret_cast<const char*>(&size), sizeof size).append(field);
}

std::string take_field(std::string_view& packed) {
  std::uint64_t size = 0;
  std::memcpy(&size, packed.data(), sizeof size);
  std::string field(packed.substr(sizeof size, size));
  packed.remove_prefix(sizeof size + size);
  return field;
}

}  // namespace

void check_readable(const fs::path& path, const Place& named_at) {
  const auto refusal = [&](std::string_view why, std::string_view remedy) {
    return unreadable(path, named_at, why, remedy);
  };
  std::error_code error;
  const auto status = fs::status(path, error);
  if (status.type() == fs::file_type::not_found) {
    throw refusal("no such file", remedy_for_missing(path, named_at));
  }
  if (error) throw refusal(error.message(), "check the path and its permissions");
  if (!fs::is_regular_file(status)) {
    throw refusal(fs::is_directory(status) ? "it is a folder" : "it is not an ordinary file",
                  "name a file");
  }
  if (!std::ifstream(path)) throw refusal(std::strerror(errno), "check its permissions");
}

std::string FileStore::pack() const {
  std::string notes;
  for (const auto& [key, fields] : notes_) {
    std::string note;
    for (const std::string& field : fields) append_field(note, field);
    append_field(notes, key);
    append_field(notes, note);
  }
  std::string packed;
  append_field(packed, notes);
  for (const auto& [name, file] : bytes_) {
    append_field(packed, name);
    append_field(packed, file.content);
  }
  return packed;
}

FileStore FileStore::unpack(std::string_view packed) {
  FileStore store;
  store.sealed_ = true;
  const std::string notes = take_field(packed);
  for (std::string_view rest = notes; !rest.empty();) {
    auto& fields = store.notes_[take_field(rest)];
    const std::string note = take_field(rest);
    for (std::string_view unread = note; !unread.empty();) fields.push_back(take_field(unread));
  }
  while (!packed.empty()) {
    const std::string name = take_field(packed);
    store.bytes_[name] = File{name, take_field(packed)};
  }
  return store;
}

const File& FileStore::bytes(const fs::path& path, const Place& named_at) {
  if (const auto found = bytes_.find(path.string()); found != bytes_.end()) return found->second;
  if (sealed_) {
    throw InputError(named_at, fmt::format("root did not read \"{}\"", path.string()),
                     "start every rank with the same arguments");
  }
  return bytes_.emplace(path.string(), File{path, read_from_disk(path, named_at)}).first->second;
}

const File& FileStore::text(const fs::path& path, const Place& named_at) {
  if (const auto found = texts_.find(path.string()); found != texts_.end()) return found->second;
  auto decoded = decode_text(bytes(path, named_at).content);
  if (!decoded) {
    throw InputError(named_at, fmt::format("\"{}\" is not a text file", path.string()),
                     "check that it is the right file, and save it as UTF-8");
  }
  return texts_.emplace(path.string(), File{path, std::move(*decoded)}).first->second;
}

const std::vector<std::string>& FileStore::note(
    const std::string& key, const std::function<std::vector<std::string>()>& learn) {
  if (const auto found = notes_.find(key); found != notes_.end()) return found->second;
  if (sealed_) {
    throw InputError({}, fmt::format("root did not send the {}", key),
                     "start every rank with the same arguments");
  }
  return notes_.emplace(key, learn()).first->second;
}

const File& FileStore::keep(std::string label, std::string text) {
  return kept_.emplace_back(File{std::move(label), std::move(text)});
}

}  // namespace kpnsim
