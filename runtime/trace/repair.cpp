#include "runtime/trace/repair.hpp"

#include <array>
#include <cstring>

#include "runtime/trace/hdf5_reading.hpp"

namespace kpnsim {
namespace {

using hdf5::check;

hdf5::Handle reopen_killed(const std::filesystem::path& path) {
  const hdf5::Handle access(H5Pcreate(H5P_FILE_ACCESS));
  // The properties behind h5clear's -s and --increment, which have no functions of their own.
  for (const char* property : {"clear_status_flags", "skip_eof_check"}) {
    hbool_t yes = true;
    check(H5Pset(access, property, &yes));
  }
  // In SWMR mode the file stays as readable as it was, whenever this process ends. A copy that
  // another tool has made may be too old a kind of file for that mode.
  check(H5Pset_libver_bounds(access, H5F_LIBVER_V110, H5F_LIBVER_V110));
  hid_t id = H5Fopen(path.c_str(), H5F_ACC_RDWR | H5F_ACC_SWMR_WRITE, access);
  if (id < 0) id = H5Fopen(path.c_str(), H5F_ACC_RDWR, access);
  hdf5::Handle file(id);
  // Closing cuts a file at the end that its header has, and the run may have written beyond that.
  check(H5Fincrement_filesize(file, 0));
  return file;
}

void mark_interrupted(hid_t file, const Salvage& salvage) {
  for (const auto& [name, written] : salvage.rows) {
    if (!hdf5::has_child(file, name)) continue;
    const hdf5::Handle dataset = hdf5::open_stored(file, name);
    const hsize_t rows = written;
    if (rows < hdf5::count_rows(dataset)) check(H5Dset_extent(dataset, &rows));
  }
  // The status goes last: it is what tells readers to expect unwritten rows.
  check(H5Fflush(file, H5F_SCOPE_LOCAL));
  const std::string status = "interrupted";
  hdf5::rewrite_table(hdf5::open_stored(file, "outcome"),
                      std::array{hdf5::Column("status", std::span(&status, 1)),
                                 hdf5::Column("message", std::span(&salvage.message, 1)),
                                 hdf5::Column("reached", std::span(&salvage.reached.ticks, 1))});
}

}  // namespace

void close_killed_trace(const std::filesystem::path& path, const std::optional<Salvage>& salvage) {
  hdf5::initialise();
  try {
    hdf5::Handle file = reopen_killed(path);
    if (salvage) mark_interrupted(file, *salvage);
    file.close();
  } catch (const std::runtime_error& error) {
    if (std::strcmp(error.what(), std::strerror(EWOULDBLOCK)) != 0) throw;
    throw std::runtime_error("another program has it open");
  }
}

}  // namespace kpnsim
