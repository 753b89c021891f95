// Reading from an HDF5 file that may hold anything. All of it throws as hdf5::check().
#pragma once

#include <optional>

#include "runtime/trace/hdf5.hpp"
#include "runtime/trace/table.hpp"

namespace kpnsim::hdf5 {

/// A running or killed writer's file opens only in SWMR mode, and `objection` is then what the
/// plain mode had against it.
Handle open_to_read(const char* path, std::string& objection);

/// These never lead into another file, which could be private, or a pipe that never answers.
bool has_child(hid_t parent, const std::string& name);
Handle open_stored(hid_t parent, const std::string& name);
std::vector<std::string> list_group(hid_t parent, const char* name);

bool has_attribute(hid_t owner, const char* name);
double read_number(hid_t owner, const char* attribute);
std::int64_t read_integer(hid_t owner, const char* attribute);
std::string read_text(hid_t owner, const char* attribute);
/// From a dataset of one text.
std::string read_text(hid_t dataset);

std::size_t count_rows(hid_t table);
std::optional<Handle> column_type(hid_t table, const char* column);
/// So many rows, with the columns that are integers, numbers or text of a fixed width.
TraceTable read_table(hid_t table, std::size_t first, std::size_t rows);

}  // namespace kpnsim::hdf5
