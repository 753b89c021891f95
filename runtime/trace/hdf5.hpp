// Scoped HDF5 handles, and tables of compound rows.
#pragma once

#include <hdf5.h>

#include <span>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

namespace kpnsim::hdf5 {

/// Turns off HDF5's own printing of errors, and its clean-up at exit, which crashes on a file that
/// could not be written. Call it before anything else.
void initialise();

/// Throws std::runtime_error with HDF5's reason if the result of a call is negative.
void check(std::int64_t result);

class Handle {
 public:
  Handle() = default;
  /// Takes the result of a call that opens or creates something; throws as check().
  explicit Handle(hid_t id) : id_(id) { check(id); }
  Handle(Handle&& other) noexcept : id_(std::exchange(other.id_, H5I_INVALID_HID)) {}
  Handle& operator=(Handle&& other) noexcept {
    std::swap(id_, other.id_);
    return *this;
  }
  ~Handle() {
    if (id_ >= 0) H5Idec_ref(id_);
  }
  /// Closes now, and throws if that fails.
  void close() { check(H5Idec_ref(std::exchange(id_, H5I_INVALID_HID))); }

  operator hid_t() const { return id_; }

 private:
  hid_t id_ = H5I_INVALID_HID;
};

Handle create_group(hid_t parent, const char* name);
void write_attribute(hid_t owner, const char* name, std::int64_t value);
void write_attribute(hid_t owner, const char* name, double value);
void write_attribute(hid_t owner, const char* name, const std::string& value);
void write_text(hid_t parent, const char* name, const std::string& text);

/// Of a table that grows.
constexpr hsize_t table_chunk_rows = 64;

/// One named value for each row of a small table.
struct Column {
  Column(const char* column_name, std::span<const std::int64_t> values);
  Column(const char* column_name, std::span<const double> values);
  /// Text has a fixed width, as SWMR allows no other: that of the longest value, or else `width`,
  /// to which longer values are cut.
  Column(const char* column_name, std::span<const std::string> values, std::size_t width = 0);

  const char* name;
  Handle type;
  std::string bytes;
  std::size_t rows;
};

/// Creates a table, which can grow if `extensible`, and writes its rows.
Handle create_table(hid_t parent, const char* name, std::span<const Column> columns,
                    bool extensible = false);
void append_to_table(hid_t table, hsize_t written, std::span<const Column> columns);
/// Writes new values over all the rows of a table.
void rewrite_table(hid_t table, std::span<const Column> columns);

/// An empty dataset of one dimension that grows in chunks of so many rows.
Handle create_series(hid_t parent, const char* name, hid_t type, hsize_t chunk_rows);
Handle open_dataset(hid_t parent, const std::string& name);
/// Writes rows after the first `written`, and drops any that stood beyond those.
void append_rows(hid_t series, hid_t type, hsize_t written, hsize_t count, const void* rows);

void read_rows(hid_t series, hid_t type, hsize_t first, hsize_t count, void* rows);

}  // namespace kpnsim::hdf5
