// A rank's recorded IEs, on their way to root.
#pragma once

#include <algorithm>

#include "runtime/network/event.hpp"
#include "runtime/network/mail.hpp"

namespace kpnsim {

/// Nobody waits for these, so they travel apart from the events, in large batches. Root returns a
/// credit for each batch; a rank without credit runs nothing, which bounds what root must hold.
class TraceFeed {
 public:
  explicit TraceFeed(Mail& mail) : mail_(mail), credit_(std::max(2, 64 / mail.size())) {}

  void add(std::size_t signal, Event event) { rows_.add(RecordKind::row, signal, event); }
  void add_tuple(std::size_t signal, Tuple tuple, std::size_t issuer) {
    rows_.add(RecordKind::tuple, signal,
              {to_word(tuple.time), static_cast<Word>(tuple.resolution.ticks), issuer});
  }

  bool full() const { return rows_.words().size() >= batch_words; }
  bool has_credit() const { return credit_ > 0; }
  void take_credit() { ++credit_; }

  /// Sends the rows, if there is anything new to tell.
  void send(Instant earliest) {
    if (rows_.empty() && earliest == reported_) return;
    Batch& message = mail_.to(root_rank);
    message.append(rows_);
    message.add(RecordKind::progress, static_cast<std::size_t>(mail_.rank()), {to_word(earliest)});
    rows_.clear();
    reported_ = earliest;
    --credit_;
  }

 private:
  static constexpr std::size_t batch_words = 12'000;

  Mail& mail_;
  Batch rows_;
  int credit_;
  Instant reported_;
};

}  // namespace kpnsim
