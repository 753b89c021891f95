#include "runtime/trace/series.hpp"

namespace kpnsim {
namespace {

/// Root gathers a chunk of each signal before it writes, so chunks shrink as signals multiply.
std::size_t chunk_rows(const Plan& plan, const SignalPlan& signal) {
  const auto share_of_at_least = [&](std::size_t least) {
    const auto values = std::clamp<std::size_t>((1U << 20) / plan.signals.size(), least, 16384);
    return std::max<std::size_t>(values / signal.elements(), 1);
  };
  // With an unknown number of rows, most of a chunk may stay empty.
  if (!signal.has_fixed_resolution() || is_retrospective(signal.sampling))
    return std::min<std::size_t>(share_of_at_least(128), 2048);
  const std::size_t share = share_of_at_least(1024);
  const auto rows = static_cast<std::size_t>(plan.stop.ticks / signal.nominal.ticks) + 2;
  // Equal chunks, so that the last one is not mostly empty.
  const std::size_t chunks = (rows + share - 1) / share;
  return (rows + chunks - 1) / chunks;
}

}  // namespace

hdf5::Handle row_type(std::size_t width, Sampling sampling) {
  const hsize_t extent = width;
  const hdf5::Handle values(width == 0 ? H5Tcopy(H5T_NATIVE_DOUBLE)
                                       : H5Tarray_create2(H5T_NATIVE_DOUBLE, 1, &extent));
  const std::size_t start = H5Tget_size(values);
  const std::size_t slopes = start + 2 * sizeof(Word);
  const bool sloped = sampling == Sampling::linear;
  hdf5::Handle type(H5Tcreate(H5T_COMPOUND, sloped ? slopes + start : slopes));
  hdf5::check(H5Tinsert(type, "value", 0, values));
  hdf5::check(H5Tinsert(type, "start", start, H5T_NATIVE_INT64));
  hdf5::check(H5Tinsert(type, "end", start + sizeof(Word), H5T_NATIVE_INT64));
  if (sloped) hdf5::check(H5Tinsert(type, "slope", slopes, values));
  return type;
}

Series::Series(hid_t group, const Plan& plan, const SignalPlan& signal)
    : plan_(plan),
      signal_(signal),
      elements_(signal.elements()),
      row_words_(event_words(signal) + 1),
      chunk_(chunk_rows(plan, signal)),
      type_(row_type(signal.form.width, signal.sampling)),
      room_(chunk_ * row_words_) {
  const hdf5::Handle dataset = hdf5::create_series(group, signal.name.c_str(), type_, chunk_);
  if (signal.sampling == Sampling::hold) return;
  hdf5::write_attribute(dataset, "sampling",
                        sampling_names()[static_cast<std::size_t>(signal.sampling)]);
}

[[gnu::flatten]] bool Series::gather(Events& events) {
  const std::size_t each = row_words_ - 1;
  const std::size_t rows = std::min(events.size() / each, (room_ - gathered_.size()) / row_words_);
  if (rows == 0) return false;
  // Doubling could take twice the memory of a chunk.
  if (2 * (gathered_.size() + rows * row_words_) > room_) gathered_.reserve(chunk_ * row_words_);
  Word* row = gathered_.extend(rows * row_words_);
  const Instant stop = plan_.stop;
  Instant start = next_start_;
  const auto convert = [&](std::size_t elements, std::size_t slopes) {
    const Word* event = events.data();
    for (std::size_t i = 0; i < rows; ++i, event += 1 + elements + slopes) {
      const Instant end = std::min(to_instant(event[0]), stop);
      row = std::copy_n(event + 1, elements, row);
      *row++ = to_word(std::exchange(start, end));
      *row++ = to_word(end);
      row = std::copy_n(event + 1 + elements, slopes, row);
    }
  };
  // With constants, the compiler makes a tight loop for the commonest signal.
  each == 2 ? convert(1, 0) : convert(elements_, each - 1 - elements_);
  next_start_ = start;
  events = events.subspan(rows * each);
  return gathered_.size() == room_;
}

void Series::write() {
  const std::size_t rows = gathered_.size() / row_words_;
  hdf5::append_rows(dataset_, type_, written_, rows, gathered_.all().data());
  written_ += rows;
  room_ = (chunk_ - written_ % chunk_) * row_words_;
  gathered_.clear();
}

void Series::give_up() {
  if (!given_up_at_) given_up_at_ = to_instant(gathered_.all()[elements_]);
  gathered_.clear();
}

std::vector<Word> Series::row(std::size_t index) const {
  std::vector<Word> words(row_words_);
  hdf5::read_rows(dataset_, type_, index, 1, words.data());
  return words;
}

void Series::end_at(Instant stop, bool is_final) {
  const std::size_t start = elements_;
  const std::size_t end = start + 1;
  // The last row that starts at or before the stop.
  std::size_t covering = 0;
  for (std::size_t beyond = written_; beyond - covering > 1;) {
    const std::size_t middle = covering + (beyond - covering) / 2;
    (to_instant(row(middle)[start]) <= stop ? covering : beyond) = middle;
  }
  std::vector<Word> last = row(covering);
  std::vector<Word> closing = row(is_final ? written_ - 1 : covering);
  if (!is_final && signal_.sampling == Sampling::linear) {
    const double seconds = plan_.timebase.seconds(stop - to_instant(closing[start]));
    for (std::size_t i = 0; i < elements_; ++i) {
      closing[i] = to_word(to_number(closing[i]) + to_number(closing[end + 1 + i]) * seconds);
    }
  }
  last[end] = closing[start] = closing[end] = to_word(stop);
  if (last[start] != last[end]) gathered_.append(last);
  gathered_.append(closing);
  written_ = covering;
  write();
}

}  // namespace kpnsim
