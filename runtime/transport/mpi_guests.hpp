// The other programs of an MPI launch. See guest_card.h.
#pragma once

#include <mpi.h>

#include <list>
#include <memory>
#include <vector>

#include "runtime/transport/link.hpp"

namespace kpnsim {

class MpiGuests {
 public:
  /// Collective over MPI_COMM_WORLD, guests included.
  MpiGuests();
  MpiGuests(const MpiGuests&) = delete;
  MpiGuests& operator=(const MpiGuests&) = delete;
  ~MpiGuests();

  /// kpnsim's own ranks.
  MPI_Comm own_ranks() const { return own_ranks_; }
  /// In the order of their ranks.
  std::vector<std::string> names() const;
  int count_on_this_host() const;
  std::unique_ptr<Link> link_to(std::size_t guest);

 private:
  class GuestLink;
  struct Guest {
    int rank;
    std::string name;
    /// 0 unless this process can see it.
    int process;
  };
  struct Send {
    std::string bytes;
    MPI_Request request = MPI_REQUEST_NULL;
  };

  void send(int rank, std::string_view bytes);

  MPI_Comm own_ranks_ = MPI_COMM_WORLD;
  std::vector<Guest> guests_;
  /// Here, as a link's last words may outlast it.
  std::list<Send> sends_;
};

}  // namespace kpnsim
