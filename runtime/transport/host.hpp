// The ranks that share this host: whether they have a core each, and their inboxes.
#pragma once

#include <mpi.h>

#include <deque>
#include <map>
#include <vector>

#include "runtime/transport/inbox.hpp"

namespace kpnsim {

class Host {
 public:
  /// Collective. `guests` are other programs' processes on this host.
  Host(MPI_Comm world, int guests);
  Host(const Host&) = delete;
  Host& operator=(const Host&) = delete;
  ~Host();

  bool crowded() const { return crowded_; }
  /// The number of ranks here if they are all bound to one core, though the host has more; else 0.
  int on_one_core() const { return on_one_core_; }
  /// Whether every message comes through this rank's inbox, and is followed by a ring.
  bool has_every_inbox() const { return has_every_inbox_; }
  /// Null for a rank on another host, and for all if MPI cannot share memory.
  Inbox* inbox(int rank) {
    auto& found = inboxes_[static_cast<std::size_t>(rank)];
    return found ? &*found : nullptr;
  }

  /// To a rank that has an inbox. What finds no room there is kept for later.
  void post(int to, const Fragment& fragment);
  /// Returns whether anything is still kept.
  bool post_kept();

 private:
  struct Kept {
    bool more;
    std::vector<Word> words;
  };

  void share_inboxes(int size);

  MPI_Comm ranks_ = MPI_COMM_NULL;
  MPI_Win window_ = MPI_WIN_NULL;
  int world_rank_ = 0;
  std::vector<std::optional<Inbox>> inboxes_;
  /// By rank; none is empty.
  std::map<int, std::deque<Kept>> kept_;
  bool crowded_ = false;
  int on_one_core_ = 0;
  bool has_every_inbox_ = false;
};

}  // namespace kpnsim
