#include "runtime/trace/trace_reader.hpp"

#include <fmt/format.h>

#include <cmath>

#include "runtime/time/units.hpp"
#include "runtime/trace/hdf5_reading.hpp"
#include "runtime/trace/series.hpp"
#include "runtime/trace/trace_writer.hpp"

namespace kpnsim {
namespace {

constexpr std::size_t block_words = 4096;

}  // namespace

struct TraceReader::Open {
  hdf5::Handle file;
};

struct SignalReader::Open {
  hdf5::Handle dataset;
  hdf5::Handle type;
};

InputError TraceReader::refusal(std::string_view why, std::string_view remedy) const {
  return {named_at_, fmt::format("cannot read the trace \"{}\": {}", path_.string(), why), remedy};
}

template <class Operation>
void TraceReader::reading(std::string_view part, Operation operation) const {
  try {
    operation();
  } catch (const InputError&) {
    throw;
  } catch (const std::runtime_error& error) {
    throw refusal(fmt::format("{} is damaged ({})", part, error.what()),
                  "copy it again, or run its job again");
  }
}

TraceReader::TraceReader(const std::filesystem::path& path, const Place& named_at)
    : path_(path), named_at_(named_at), open_(std::make_unique<Open>()) {
  check_readable(path, named_at);
  hdf5::initialise();
  if (H5Fis_hdf5(path.c_str()) == 0)
    throw refusal("it is not an HDF5 file", "name the .h5 file that a run wrote");
  reading("it", [this] {
    std::string objection;
    open_->file = hdf5::open_to_read(path_.c_str(), objection);
    read_format();
    read_contents();
    // SWMR mode overlooks a missing end, which only a trace that was never closed may have.
    if (status_ != "running" && objection.starts_with("truncated"))
      throw std::runtime_error(objection);
  });
}

TraceReader::~TraceReader() = default;

void TraceReader::read_format() {
  const hid_t file = open_->file;
  if (!hdf5::has_attribute(file, "format_version") || !hdf5::has_attribute(file, "tick_seconds"))
    throw refusal("kpnsim did not write it", "name the .h5 file that a run wrote");
  const double version = hdf5::read_number(file, "format_version");
  if (version > static_cast<double>(format_version)) {
    throw refusal(fmt::format("it has the newer format {}, and kpnsim {} reads up to format {}",
                              version, KPNSIM_VERSION, format_version),
                  "use a newer kpnsim");
  }
  if (!(version >= 1)) throw std::runtime_error(fmt::format("its format is {}", version));
  const double tick = hdf5::read_number(file, "tick_seconds");
  try {
    // The shortest decimal that gives this number is the tick as its job wrote it.
    timebase_ = parse_tick(fmt::to_string(tick));
  } catch (const std::invalid_argument&) {
    throw std::runtime_error(fmt::format("its tick is {} s", tick));
  }
}

void TraceReader::read_contents() {
  const hid_t file = open_->file;
  signals_ = hdf5::list_group(file, "signals");
  std::ranges::sort(signals_);
  const auto first = [](const std::vector<std::string>& texts) {
    return texts.empty() ? "" : texts.front();
  };
  status_ = first(hdf5::read_texts(file, "outcome", "status"));
  message_ = first(hdf5::read_texts(file, "outcome", "message"));
  const auto names = hdf5::read_texts(file, "simulators", "name");
  const auto cycles = hdf5::read_integers(file, "simulators", "cycle");
  for (std::size_t i = 0; i < std::min(names.size(), cycles.size()); ++i) {
    if (cycles[i] >= 0) cycles_[names[i]] = cycles[i];
  }
}

std::vector<std::pair<std::string, Tuple>> TraceReader::tuples_of(const std::string& issuer) const {
  std::vector<std::pair<std::string, Tuple>> found;
  reading("/resolutions", [&] {
    // A live table can grow between these reads, so the first decides.
    const auto issuers = hdf5::read_texts(open_->file, "resolutions", "issuer");
    const auto signals = hdf5::read_texts(open_->file, "resolutions", "signal");
    const auto times = hdf5::read_integers(open_->file, "resolutions", "time");
    const auto lengths = hdf5::read_integers(open_->file, "resolutions", "resolution");
    if (std::min({signals.size(), times.size(), lengths.size()}) < issuers.size())
      throw std::runtime_error("a column is missing");
    for (std::size_t i = 0; i < issuers.size(); ++i) {
      if (times[i] < 0 || lengths[i] < 0) throw std::runtime_error("a time is negative");
      if (issuers[i] == issuer) found.emplace_back(signals[i], Tuple{{times[i]}, {lengths[i]}});
    }
  });
  return found;
}

SignalReader::SignalReader(const TraceReader& trace, std::string name)
    : trace_(trace), name_(std::move(name)), open_(std::make_unique<Open>()) {
  trace_.reading(name_, [this] { read_form(); });
}

SignalReader::SignalReader(SignalReader&&) noexcept = default;
SignalReader::~SignalReader() = default;

void SignalReader::read_form() {
  open_->dataset = hdf5::open_dataset(trace_.open_->file, "signals/" + name_);
  const hid_t dataset = open_->dataset;
  size_ = hdf5::count_rows(dataset);
  if (hdf5::has_attribute(dataset, "sampling")) {
    const std::string sampling = hdf5::read_text(dataset, "sampling");
    const auto found = std::ranges::find(sampling_names(), sampling);
    if (found == sampling_names().end()) {
      throw trace_.refusal(fmt::format("{} has the unknown sampling \"{}\"", name_, sampling),
                           "use the kpnsim that wrote it");
    }
    sampling_ = static_cast<Sampling>(found - sampling_names().begin());
  }

  // HDF5 passes over a column that the file lacks in silence.
  const auto column = [&](const char* name) {
    std::optional<hdf5::Handle> type = hdf5::column_type(dataset, name);
    if (!type) throw std::runtime_error(fmt::format("it has no column \"{}\"", name));
    return std::move(*type);
  };
  column("start");
  column("end");
  if (sampling_ == Sampling::linear) column("slope");
  const hdf5::Handle value = column("value");
  if (H5Tget_class(value) == H5T_ARRAY) {
    if (H5Tget_array_ndims(value) != 1) throw std::runtime_error("its values are matrices");
    hsize_t extent = 0;
    hdf5::check(H5Tget_array_dims2(value, &extent));
    width_ = extent;
  }
  open_->type = row_type(width_, sampling_);
}

void SignalReader::rewind() {
  passed_ = fetched_ = 0;
  row_ = nullptr;
}

bool SignalReader::next() {
  if (passed_ == size_) return false;
  const Instant expected_start = row_ != nullptr ? end() : Instant{};
  if (passed_ == fetched_) {
    read_block();
  } else {
    row_ += row_words();
  }
  ++passed_;
  trace_.reading(name_, [&] { check_row(expected_start); });
  return true;
}

void SignalReader::read_block() {
  const std::size_t rows =
      std::min(std::max<std::size_t>(block_words / row_words(), 1), size_ - fetched_);
  // A chunk that was never written leaves the block as it is.
  block_.assign(rows * row_words(), 0);
  trace_.reading(
      name_, [&] { hdf5::read_rows(open_->dataset, open_->type, fetched_, rows, block_.data()); });
  fetched_ += rows;
  row_ = block_.data();
}

void SignalReader::check_row(Instant expected_start) const {
  if (start() != expected_start || end() < start() || (is_closing() && passed_ < size_)) {
    throw std::runtime_error(
        fmt::format("row {} does not continue from tick {}", passed_ - 1, expected_start.ticks));
  }
  for (std::size_t i = 0; i < elements(); ++i) {
    if (!std::isfinite(value(i)) || !std::isfinite(slope(i)))
      throw std::runtime_error(fmt::format("row {} is not finite", passed_ - 1));
  }
}

}  // namespace kpnsim
