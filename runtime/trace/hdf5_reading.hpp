// Reading from an HDF5 file that may hold anything. All of it throws as hdf5::check().
#pragma once

#include <optional>

#include "runtime/trace/hdf5.hpp"

namespace kpnsim::hdf5 {

/// A running or killed writer's file opens only in SWMR mode, and `objection` is then what the
/// plain mode had against it.
Handle open_to_read(const char* path, std::string& objection);

bool has_attribute(hid_t owner, const char* name);
double read_number(hid_t owner, const char* attribute);
std::string read_text(hid_t owner, const char* attribute);
std::vector<std::string> list_group(hid_t parent, const char* name);

std::size_t count_rows(hid_t table);
std::optional<Handle> column_type(hid_t table, const char* column);
/// These two give nothing if the table or its column is absent.
std::vector<std::string> read_texts(hid_t parent, const char* table, const char* column);
std::vector<std::int64_t> read_integers(hid_t parent, const char* table, const char* column);

}  // namespace kpnsim::hdf5
