// Messages between the ranks of one host, through memory that they share. A short one costs a
// single cache line's journey, and none of MPI's matching or locks.
#pragma once

#include <algorithm>
#include <atomic>
#include <memory>
#include <optional>
#include <utility>

#include "runtime/transport/doorbell.hpp"
#include "runtime/transport/transport.hpp"

namespace kpnsim {

/// A message travels in fragments that fit Open MPI's smallest eager limit, 4 KiB. A larger send
/// would need its sender's help to finish, and so hold up the receiver while the sender computes.
constexpr std::size_t fragment_words = 496;

struct Fragment {
  int source;
  /// It is not the last of its message.
  bool more;
  std::span<const Word> words;
};

/// One rank's view of a ring of cache lines, which any rank may write and one reads. A fragment
/// starts a line with its header, which is written last and is stamped with its position. Lines
/// that a fragment runs on into are cleared once read, so their data cannot pass for a header.
class Inbox {
 public:
  /// `lines` is a power of two, and at least twice a fragment.
  static constexpr std::size_t bytes_for(std::size_t lines) {
    // A fragment that starts near the end runs on past it, and so stays in one piece.
    return sizeof(Control) + (lines + lines_for(fragment_words)) * line_bytes;
  }
  static constexpr std::size_t line_bytes = 64;

  /// The memory is aligned to a line.
  Inbox(std::byte* memory, std::size_t lines)
      : control_(reinterpret_cast<Control*>(memory)),
        words_(reinterpret_cast<Word*>(memory + sizeof(Control))),
        lines_(lines) {}

  /// By its reader, before anyone else uses it.
  void clear() {
    std::construct_at(control_);
    std::fill_n(words_, lines_ * line_words, 0);
  }

  Doorbell& doorbell() { return control_->doorbell; }

  /// False if there is no room.
  bool post(const Fragment& fragment) {
    const std::uint64_t needed = lines_for(fragment.words.size());
    std::uint64_t at = control_->reserved.load(std::memory_order_relaxed);
    do {
      if (at + needed > read_ + lines_) read_ = control_->freed.load(std::memory_order_acquire);
      if (at + needed > read_ + lines_) return false;
    } while (!control_->reserved.compare_exchange_weak(at, at + needed, std::memory_order_relaxed));
    Word* header = line(at);
    std::ranges::copy(fragment.words, header + 1);
    std::atomic_ref(*header).store(stamp(at) << stamp_shift |
                                       static_cast<Word>(fragment.source) << source_shift |
                                       (fragment.more ? more_bit : 0) | fragment.words.size(),
                                   std::memory_order_release);
    return true;
  }

  /// By its reader. The fragment is valid until the next call.
  std::optional<Fragment> take() {
    if (in_use_ > 0) free_lines();
    const Word header = std::atomic_ref(*line(read_)).load(std::memory_order_acquire);
    if (header >> stamp_shift != stamp(read_)) return std::nullopt;
    const std::size_t size = header & (more_bit - 1);
    in_use_ = lines_for(size);
    return Fragment{static_cast<int>((header & ((Word{1} << stamp_shift) - 1)) >> source_shift),
                    (header & more_bit) != 0,
                    {line(read_) + 1, size}};
  }

 private:
  /// Positions count lines, and never wrap.
  struct Control {
    Doorbell doorbell;
    alignas(line_bytes) std::atomic<std::uint64_t> reserved{0};
    alignas(line_bytes) std::atomic<std::uint64_t> freed{0};
  };

  static constexpr std::size_t line_words = line_bytes / sizeof(Word);
  static constexpr Word more_bit = 1U << 9;
  static constexpr int source_shift = 10, stamp_shift = 40;
  static_assert(fragment_words < more_bit);

  static constexpr std::size_t lines_for(std::size_t words) { return words / line_words + 1; }
  /// Never 0, and never that of the lap before.
  static Word stamp(std::uint64_t position) { return position % (1U << 23) + 1; }
  Word* line(std::uint64_t position) const {
    return words_ + (position & (lines_ - 1)) * line_words;
  }

  void free_lines() {
    for (std::size_t i = 1; i < in_use_; ++i) *line(read_ + i) = 0;
    read_ += std::exchange(in_use_, 0);
    control_->freed.store(read_, std::memory_order_release);
  }

  Control* control_;
  Word* words_;
  std::size_t lines_;
  /// How far the reader has got; a writer looks again only when that seems to leave no room.
  std::uint64_t read_ = 0;
  std::size_t in_use_ = 0;
};

}  // namespace kpnsim
