#include "runtime/transport/mpi_transport.hpp"

#include <dlfcn.h>
#include <fmt/format.h>
#include <mpi.h>
#include <sched.h>

#include <algorithm>
#include <array>
#include <vector>

#include "runtime/transport/cores.hpp"
#include "runtime/transport/doorbell.hpp"
#include "runtime/transport/mpi_guests.hpp"

namespace kpnsim {
namespace {

using namespace std::chrono_literals;

// A message travels in fragments that fit Open MPI's smallest eager limit, 4 KiB. A larger send
// would need its sender's help to finish, and so hold up the receiver while the sender computes.
constexpr std::size_t fragment_words = 496;
using Fragment = std::array<Word, fragment_words>;
enum Tag { last_fragment, more_fragments };

/// Sets whether Open MPI yields the core in every call that finds nothing to do, as it does when
/// oversubscribed, and returns the earlier setting. Other MPIs have no such switch.
bool let_mpi_yield(bool yield) {
  auto* set =
      reinterpret_cast<bool (*)(bool)>(dlsym(RTLD_DEFAULT, "opal_progress_set_yield_when_idle"));
  return set != nullptr && set(yield);
}

#ifdef OPEN_MPI
constexpr std::string_view srun_interface = "pmix";
#else
constexpr std::string_view srun_interface = "pmi2";
#endif

/// Whether this is an Open MPI built without Slurm's older interfaces. Under srun with no PMIx, its
/// start would abort every process, each with a page of text.
bool needs_pmix() {
#if defined(OMPI_MAJOR_VERSION) && OMPI_MAJOR_VERSION < 5
  int level = 0;
  if (MPI_T_init_thread(MPI_THREAD_SINGLE, &level) != MPI_SUCCESS) return false;
  const auto has = [](const char* setting) {
    int index = 0;
    return MPI_T_cvar_get_index(setting, &index) == MPI_SUCCESS;
  };
  const bool older = has("pmix_s1_major_version") || has("pmix_s2_major_version") ||
                     has("pmix_cray_major_version");
  MPI_T_finalize();
  return !older;
#else
  return false;
#endif
}

/// The ranks that share this host: whether they have a core each, and their doorbells.
class Host {
 public:
  Host(MPI_Comm world, int world_size, int guests)
      : doorbells_(static_cast<std::size_t>(world_size)) {
    MPI_Comm_split_type(world, MPI_COMM_TYPE_SHARED, 0, MPI_INFO_NULL, &ranks_);
    int size = 0;
    MPI_Comm_size(ranks_, &size);
    has_all_ranks_ = size == world_size;

    cpu_set_t cores{};
    sched_getaffinity(0, sizeof cores, &cores);
    MPI_Allreduce(MPI_IN_PLACE, &cores, sizeof cores, MPI_BYTE, MPI_BOR, ranks_);
    crowded_ = size + guests > CPU_COUNT(&cores);
    if (size > 1 && is_one_core_of_several(cores)) on_one_core_ = size;
    hang_doorbells(world, size);
  }
  Host(const Host&) = delete;
  Host& operator=(const Host&) = delete;
  ~Host() {
    if (window_ != MPI_WIN_NULL) MPI_Win_free(&window_);
    MPI_Comm_free(&ranks_);
  }

  bool crowded() const { return crowded_; }
  /// The number of ranks here if they are all bound to one core, though the host has more; else 0.
  int on_one_core() const { return on_one_core_; }
  /// Whether every message is followed by a ring.
  bool always_rings() const { return has_all_ranks_ && window_ != MPI_WIN_NULL; }
  /// Null for a rank on another host.
  Doorbell* doorbell(int rank) const { return doorbells_[static_cast<std::size_t>(rank)]; }

 private:
  void hang_doorbells(MPI_Comm world, int size) {
    int rank = 0;
    MPI_Comm_rank(ranks_, &rank);
    // An MPI built without shared windows still works, with timed sleeps alone.
    MPI_Comm_set_errhandler(ranks_, MPI_ERRORS_RETURN);
    auto bytes = static_cast<MPI_Aint>(rank == 0 ? sizeof(Doorbell) * (size + 1U) : 0);
    void* memory = nullptr;
    if (MPI_Win_allocate_shared(bytes, 1, MPI_INFO_NULL, ranks_, &memory, &window_) !=
        MPI_SUCCESS) {
      window_ = MPI_WIN_NULL;
      return;
    }
    int unit = 0;
    MPI_Win_shared_query(window_, 0, &bytes, &unit, &memory);
    auto space = static_cast<std::size_t>(bytes);
    auto* bells = static_cast<Doorbell*>(std::align(alignof(Doorbell), 1, memory, space));
    new (bells + rank) Doorbell;

    int world_rank = 0;
    MPI_Comm_rank(world, &world_rank);
    std::vector<int> world_ranks(static_cast<std::size_t>(size));
    MPI_Allgather(&world_rank, 1, MPI_INT, world_ranks.data(), 1, MPI_INT, ranks_);
    for (const int neighbour : world_ranks)
      doorbells_[static_cast<std::size_t>(neighbour)] = bells++;
  }

  MPI_Comm ranks_ = MPI_COMM_NULL;
  MPI_Win window_ = MPI_WIN_NULL;
  std::vector<Doorbell*> doorbells_;
  bool crowded_ = false;
  int on_one_core_ = 0;
  bool has_all_ranks_ = false;
};

/// Sends in flight, each in a buffer that is used again when it is done.
class Sends {
 public:
  void start(MPI_Comm world, int to, Tag tag, std::span<const Word> words) {
    if (requests_.size() == buffers_.size()) buffers_.push_back(std::make_unique<Fragment>());
    Fragment& buffer = *buffers_[requests_.size()];
    std::ranges::copy(words, buffer.begin());
    MPI_Isend(buffer.data(), static_cast<int>(words.size()), MPI_UINT64_T, to, tag, world,
              &requests_.emplace_back());
  }

  /// Returns whether any are still in flight.
  bool reap() {
    if (requests_.empty()) return false;
    finished_.resize(requests_.size());
    int count = 0;
    MPI_Testsome(static_cast<int>(requests_.size()), requests_.data(), &count, finished_.data(),
                 MPI_STATUSES_IGNORE);
    std::size_t kept = 0;
    for (std::size_t i = 0; i < requests_.size(); ++i) {
      if (requests_[i] == MPI_REQUEST_NULL) continue;
      requests_[kept] = requests_[i];
      std::swap(buffers_[kept++], buffers_[i]);
    }
    requests_.resize(kept);
    return kept > 0;
  }

 private:
  std::vector<MPI_Request> requests_;
  std::vector<std::unique_ptr<Fragment>> buffers_;
  std::vector<int> finished_;
};

class World final : public MpiTransport {
 public:
  explicit World(bool by_srun) {
    guests_ = std::make_unique<MpiGuests>();
    world_ = guests_->own_ranks();
    MPI_Comm_rank(world_, &rank_);
    MPI_Comm_size(world_, &size_);
    host_.emplace(world_, size_, guests_->count_on_this_host());
    find_crowding(by_srun);
    partial_.resize(static_cast<std::size_t>(size_));
    MPI_Recv_init(incoming_.data(), fragment_words, MPI_UINT64_T, MPI_ANY_SOURCE, MPI_ANY_TAG,
                  world_, &receive_);
  }
  World(const World&) = delete;
  World& operator=(const World&) = delete;

  ~World() override {
    let_mpi_yield(mpi_yields_);
    // Keep listening until everyone's sends have left: a stopped run leaves messages unread.
    while (sends_.reap()) receive({1ms, false});
    MPI_Request everyone = MPI_REQUEST_NULL;
    MPI_Ibarrier(world_, &everyone);
    for (int done = 0; done == 0; MPI_Test(&everyone, &done, MPI_STATUS_IGNORE)) {
      receive({1ms, false});
    }
    if (listening_) {
      MPI_Cancel(&receive_);
      MPI_Wait(&receive_, MPI_STATUS_IGNORE);
    }
    MPI_Request_free(&receive_);
    host_.reset();
    guests_.reset();
    MPI_Finalize();
  }

  int rank() const override { return rank_; }
  int size() const override { return size_; }

  void send(int to, std::span<const Word> message) override {
    for (; message.size() > fragment_words; message = message.subspan(fragment_words)) {
      sends_.start(world_, to, more_fragments, message.first(fragment_words));
    }
    sends_.start(world_, to, last_fragment, message);
    if (Doorbell* bell = host_->doorbell(to)) bell->ring();
    idle_since_.reset();
  }

  std::span<const Word> receive(Patience patience) override {
    auto message = poll();
    if (!message.empty() || patience.limit == 0s) return message;
    Clock::time_point now = Clock::now();
    const Clock::time_point deadline = now + patience.limit;

    for (; message.empty() && now < deadline; now = Clock::now()) {
      if (!idle_since_) idle_since_ = now;
      const Clock::duration idle = now - *idle_since_;
      if (!patience.urgent || idle >= spin_length(now)) {
        message = doze(std::min(nap_length(idle), deadline - now));
      } else {
        if (host_->crowded()) yield(now);
        message = poll();
      }
    }
    return message;
  }

  void broadcast(std::string& bytes) override {
    std::uint64_t size = bytes.size();
    MPI_Bcast(&size, 1, MPI_UINT64_T, 0, world_);
    bytes.resize(size);
    constexpr std::uint64_t piece = 1U << 30;
    for (std::uint64_t sent = 0; sent < size; sent += piece) {
      MPI_Bcast(bytes.data() + sent, static_cast<int>(std::min(piece, size - sent)), MPI_BYTE, 0,
                world_);
    }
    // The last collective call is over: from here on, receive() decides how to wait.
    mpi_yields_ = let_mpi_yield(false);
  }

  void abort(int status) override { MPI_Abort(MPI_COMM_WORLD, status); }

  std::optional<std::string> warning() const override { return warning_; }

  std::vector<std::string> guests() const override { return guests_->names(); }
  std::unique_ptr<Link> link_to(std::size_t guest) override { return guests_->link_to(guest); }

 private:
  /// However many hosts are crowded, the warning names only the worst.
  void find_crowding(bool by_srun) {
    struct {
      int ranks;
      int first;
    } worst{host_->on_one_core(), rank_};
    MPI_Allreduce(MPI_IN_PLACE, &worst, 1, MPI_2INT, MPI_MAXLOC, world_);
    if (worst.ranks == 0) return;
    std::array<char, MPI_MAX_PROCESSOR_NAME> host{};
    int length = 0;
    MPI_Get_processor_name(host.data(), &length);
    MPI_Bcast(host.data(), host.size(), MPI_CHAR, worst.first, world_);
    warning_ = fmt::format(
        "warning: {} ranks are bound to the same core of {}, which has more\n  {}", worst.ranks,
        host.data(),
        by_srun ? "give each a core, with `srun --cpu-bind=cores --hint=nomultithread` and no "
                  "--overcommit"
                : "use `mpirun --bind-to none`, outside taskset or a one-core allocation");
  }

  std::span<const Word> poll() {
    sending_ = sends_.reap();
    for (;;) {
      if (!listening_) MPI_Start(&receive_);
      int arrived = 0;
      MPI_Status status;
      MPI_Test(&receive_, &arrived, &status);
      listening_ = arrived == 0;
      if (listening_) return {};
      idle_since_.reset();

      int count = 0;
      MPI_Get_count(&status, MPI_UINT64_T, &count);
      const std::span<const Word> fragment(incoming_.data(), static_cast<std::size_t>(count));
      auto& partial = partial_[static_cast<std::size_t>(status.MPI_SOURCE)];
      if (status.MPI_TAG == last_fragment && partial.empty()) return fragment;
      partial.insert(partial.end(), fragment.begin(), fragment.end());
      if (status.MPI_TAG == last_fragment) {
        whole_.swap(partial);
        partial.clear();
        return whole_;
      }
    }
  }

  /// Spinning saves the cost of a wake-up, but only pays while no other rank wants the core.
  Clock::duration spin_length(Clock::time_point now) const {
    return !host_->crowded() ? 2000us : now >= yield_again_ ? 100us : 0us;
  }

  /// A yield is the cheapest way to wait among ranks that take short steps. But to a process that
  /// computes it gives away a whole time slice, where a sleeper would be woken ahead of it.
  void yield(Clock::time_point now) {
    sched_yield();
    const Clock::duration away = Clock::now() - now;
    if (away > 1500us) yield_again_ = now + 10 * std::min<Clock::duration>(away, 20ms);
  }

  /// Where no ring will come, the nap adds to the wait, so it is kept a fraction of it.
  Clock::duration nap_length(Clock::duration idle) const {
    if (host_->always_rings() && !sending_) return std::max<Clock::duration>(idle, 2ms);
    return std::clamp<Clock::duration>(idle / 8, 20us, 2ms);
  }

  std::span<const Word> doze(Clock::duration longest) {
    Doorbell* shared = host_->doorbell(rank_);
    Doorbell& bell = shared != nullptr ? *shared : unshared_bell_;
    bell.arm();
    const auto message = poll();
    if (message.empty()) bell.sleep(longest);
    bell.disarm();
    return message.empty() ? poll() : message;
  }

  Doorbell unshared_bell_;
  std::unique_ptr<MpiGuests> guests_;
  /// kpnsim's own ranks.
  MPI_Comm world_ = MPI_COMM_NULL;
  int rank_ = 0;
  int size_ = 0;
  std::optional<Host> host_;
  std::optional<std::string> warning_;
  Sends sends_;
  bool mpi_yields_ = false;
  Clock::time_point yield_again_;
  bool sending_ = false;
  bool listening_ = false;
  MPI_Request receive_ = MPI_REQUEST_NULL;
  Fragment incoming_{};
  /// By source, the fragments of a message that is not yet whole.
  std::vector<std::vector<Word>> partial_;
  std::vector<Word> whole_;
  std::optional<Clock::time_point> idle_since_;
};

}  // namespace

std::unique_ptr<MpiTransport> MpiTransport::start() {
  const Launch launch = find_launch().value_or(Launch{});
  if (launch.by_srun && !launch.has_pmix && needs_pmix()) refuse_launch(launch, srun_interface);
  // A second thread takes the main one's place during a model's long step.
  int provided = 0;
  MPI_Init_thread(nullptr, nullptr, MPI_THREAD_SERIALIZED, &provided);
  // An MPI that does not know the launcher takes each process for a world of its own.
  int size = 0;
  MPI_Comm_size(MPI_COMM_WORLD, &size);
  if (size == 1 && (launch.size > 1 || launch.rank > 0)) {
    MPI_Finalize();
    refuse_launch(launch, srun_interface);
  }
  return std::make_unique<World>(launch.by_srun);
}

}  // namespace kpnsim
