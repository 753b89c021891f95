#include "runtime/trace/hdf5_reading.hpp"

#include <cstring>
#include <stdexcept>

namespace kpnsim::hdf5 {
namespace {

constexpr std::size_t largest_column = std::size_t{1} << 28;

Handle open_single_attribute(hid_t owner, const char* name) {
  Handle attribute(H5Aopen(owner, name, H5P_DEFAULT));
  if (H5Sget_simple_extent_npoints(Handle(H5Aget_space(attribute))) != 1)
    throw std::runtime_error(std::string(name) + " is not one value");
  return attribute;
}

struct ColumnBytes {
  std::size_t width = 0;
  std::string bytes;
};

/// With no type given, the column must be text of a fixed width.
ColumnBytes read_column(hid_t parent, const char* name, const char* column,
                        std::optional<hid_t> type) {
  const htri_t exists = H5Lexists(parent, name, H5P_DEFAULT);
  check(exists);
  if (exists == 0) return {};
  const Handle table = open_dataset(parent, name);
  const std::optional<Handle> stored = column_type(table, column);
  if (!stored) return {};
  if (!type && (H5Tget_class(*stored) != H5T_STRING || H5Tis_variable_str(*stored) != 0)) return {};
  const std::size_t width = H5Tget_size(type.value_or(*stored));
  const std::size_t rows = count_rows(table);
  if (width == 0 || rows > largest_column / width)
    throw std::runtime_error(std::string(name) + " has an impossible size");
  const Handle row(H5Tcreate(H5T_COMPOUND, width));
  check(H5Tinsert(row, column, 0, type.value_or(*stored)));
  ColumnBytes result{width, std::string(rows * width, '\0')};
  if (rows > 0) read_rows(table, row, 0, rows, result.bytes.data());
  return result;
}

}  // namespace

Handle open_to_read(const char* path, std::string& objection) {
  try {
    return Handle(H5Fopen(path, H5F_ACC_RDONLY, H5P_DEFAULT));
  } catch (const std::runtime_error& error) {
    objection = error.what();
  }
  // In this mode HDF5 takes a bad checksum for a write in progress, and tries again after a wait
  // that doubles from 1 ns. Its own 100 attempts would never end.
  const Handle access(H5Pcreate(H5P_FILE_ACCESS));
  check(H5Pset_metadata_read_attempts(access, 28));
  return Handle(H5Fopen(path, H5F_ACC_RDONLY | H5F_ACC_SWMR_READ, access));
}

bool has_attribute(hid_t owner, const char* name) {
  const htri_t exists = H5Aexists(owner, name);
  check(exists);
  return exists > 0;
}

double read_number(hid_t owner, const char* attribute) {
  double value = 0;
  check(H5Aread(open_single_attribute(owner, attribute), H5T_NATIVE_DOUBLE, &value));
  return value;
}

std::string read_text(hid_t owner, const char* attribute) {
  const Handle opened = open_single_attribute(owner, attribute);
  const Handle type(H5Aget_type(opened));
  if (H5Tget_class(type) != H5T_STRING)
    throw std::runtime_error(std::string(attribute) + " is not text");
  if (H5Tis_variable_str(type) > 0) {  // as h5py writes it
    char* held = nullptr;
    check(H5Aread(opened, type, static_cast<void*>(&held)));
    std::string text = held != nullptr ? held : "";
    H5free_memory(held);
    return text;
  }
  std::string text(H5Tget_size(type), '\0');
  check(H5Aread(opened, type, text.data()));
  return text.substr(0, text.find('\0'));
}

std::vector<std::string> list_group(hid_t parent, const char* name) {
  const Handle group(H5Gopen2(parent, name, H5P_DEFAULT));
  std::vector<std::string> names;
  const auto add = [](hid_t, const char* link, const H5L_info_t*, void* found) {
    static_cast<std::vector<std::string>*>(found)->emplace_back(link);
    return 0;
  };
  check(H5Literate(group, H5_INDEX_NAME, H5_ITER_NATIVE, nullptr, add, &names));
  return names;
}

std::size_t count_rows(hid_t table) {
  const Handle space(H5Dget_space(table));
  if (H5Sget_simple_extent_ndims(space) != 1) throw std::runtime_error("it is not a list of rows");
  hsize_t rows = 0;
  check(H5Sget_simple_extent_dims(space, &rows, nullptr));
  return rows;
}

std::optional<Handle> column_type(hid_t table, const char* column) {
  const Handle row(H5Dget_type(table));
  const int index = H5Tget_class(row) == H5T_COMPOUND ? H5Tget_member_index(row, column) : -1;
  if (index < 0) return std::nullopt;
  return Handle(H5Tget_member_type(row, static_cast<unsigned>(index)));
}

std::vector<std::string> read_texts(hid_t parent, const char* table, const char* column) {
  const auto [width, bytes] = read_column(parent, table, column, std::nullopt);
  std::vector<std::string> texts;
  for (std::size_t at = 0; at < bytes.size(); at += width)
    texts.emplace_back(&bytes[at], strnlen(&bytes[at], width));
  return texts;
}

std::vector<std::int64_t> read_integers(hid_t parent, const char* table, const char* column) {
  const std::string bytes = read_column(parent, table, column, H5T_NATIVE_INT64).bytes;
  std::vector<std::int64_t> values(bytes.size() / sizeof(std::int64_t));
  bytes.copy(reinterpret_cast<char*>(values.data()), bytes.size());
  return values;
}

}  // namespace kpnsim::hdf5
