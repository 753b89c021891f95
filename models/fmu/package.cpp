#include "models/fmu/package.hpp"

#include <fmt/format.h>

#include <cstring>
#include <fstream>
#include <mutex>
#include <set>

namespace kpnsim::fmu {
namespace {

namespace fs = std::filesystem;

bool is_needed(std::string_view name) {
  if (name.starts_with("documentation/") || name.starts_with("sources/")) return false;
  return !name.starts_with("binaries/") || !(name.ends_with(".dll") || name.ends_with(".dylib"));
}

}  // namespace

std::shared_ptr<Package> Package::shared(const File& file, const Place& named_at) {
  // A file outlives the models that read it, so its address names it while they live.
  static std::mutex mutex;
  static std::map<const File*, std::weak_ptr<Package>> known;
  const std::lock_guard lock(mutex);
  std::shared_ptr<Package> package = known[&file].lock();
  if (!package) known[&file] = package = std::make_shared<Package>(file, named_at);
  return package;
}

Package::Package(const File& file, const Place& named_at)
    : archive_(file, named_at), description_(read_description(archive_)), binary_(find_binary()) {}

std::string Package::find_binary() const {
  const auto path_in = [&](std::string_view folder) {
    return fmt::format("binaries/{}/{}.so", folder, description_.identifier);
  };
  const std::string usual = path_in(description_.version == 2 ? "linux64" : platform());
  for (const std::string& path : {path_in(platform()), usual}) {
    if (archive_.entries().contains(path)) return path;
  }
  std::set<std::string> others;
  bool has_sources = false;
  for (const auto& [name, entry] : archive_.entries()) {
    has_sources = has_sources || name.starts_with("sources/");
    if (name.starts_with("binaries/") &&
        (name.ends_with(".dll") || name.ends_with(".dylib") || name.ends_with(".so"))) {
      others.insert(fs::path(name).parent_path().filename());
    }
  }
  throw archive_.refusal(
      fmt::format("has no Linux binary for this machine: it lacks {}", usual),
      fmt::format("export it for 64-bit Linux{}{}{}", has_sources ? ", or compile its sources" : "",
                  others.empty() ? "" : "; it has binaries in ", fmt::join(others, ", ")));
}

void Package::verify(Run& run) {
  if (verified_) return;
  std::string image;
  for (const auto& entry : archive_.entries()) {
    archive_.read(entry.first, [&](std::string_view piece) {
      if (entry.first == binary_) image += piece;
      run.poll();
    });
  }
  if (const std::string_view fault = fault_of_binary(image); !fault.empty()) {
    throw archive_.refusal(fmt::format("has no Linux binary that loads: {} {}", binary_, fault),
                           fmt::format("export it for {}", platform()));
  }
  verified_ = true;
}

void Package::write_entry(const std::string& name, const fs::path& path, Run& run) const {
  fs::create_directories(path.parent_path());
  if (name.ends_with('/')) return;
  std::ofstream stream(path, std::ios::binary);
  const auto write = [&](std::string_view piece) {
    if (!stream.write(piece.data(), std::ssize(piece)).flush()) {
      throw std::runtime_error(
          fmt::format("cannot unpack {}: {}\n  set TMPDIR to a folder with more room",
                      path.string(), std::strerror(errno)));
    }
    run.poll();
  };
  if (name == binary_ && description_.once_per_process) {
    std::string image = archive_.read(name);
    unshare_statics(image);
    write(image);
  } else {
    archive_.read(name, write);
  }
  // Some FMUs start a program of their own, and archives often lose its mode.
  fs::permissions(path, fs::perms::owner_all);
}

Unpacked& Package::unpack(Run& run) {
  // To the loader, a copy in another folder is another library, with its own variables.
  if (!copies_.empty() && !description_.once_per_process) return *copies_.front();
  if (!folder_) folder_ = TemporaryFolder::shared();
  const fs::path top = folder_->fresh_path();
  fs::create_directories(top / "resources");
  for (const auto& [name, entry] : archive_.entries()) {
    if (is_needed(name)) write_entry(name, top / name, run);
  }
  return *copies_.emplace_back(std::make_unique<Unpacked>(
      Unpacked{top / "resources", Library(top / binary_, description_.once_per_process)}));
}

}  // namespace kpnsim::fmu
