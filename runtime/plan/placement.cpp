#include "runtime/plan/placement.hpp"

#include <algorithm>

namespace kpnsim {

Placement place_simulators(const Plan& plan, int ranks) {
  // Monitors and replays stay on root.
  const auto stays = [&plan](std::size_t simulator) { return plan.simulators[simulator].replays; };
  const int count = static_cast<int>(plan.movable_count());
  Placement placement(plan.simulators.size());
  if (ranks > count) {
    int rank = 0;
    for (std::size_t s = 0; s < plan.simulator_count(); ++s) placement[s] = stays(s) ? 0 : ++rank;
    return placement;
  }
  // Root comes last, and so has the smaller share: it also writes the trace.
  std::vector<int> room(static_cast<std::size_t>(ranks));
  for (int i = 0; i < ranks; ++i) room[static_cast<std::size_t>(i)] = (count + i) / ranks;
  const auto emptiest = [&room] {
    return static_cast<std::size_t>(room.rend() - std::max_element(room.rbegin(), room.rend()) - 1);
  };

  // Large cycles choose first, while there is still room for them in one piece.
  auto groups = plan.groups;
  for (auto& group : groups) std::erase_if(group, stays);
  std::ranges::stable_sort(groups, std::greater{}, [](const auto& group) { return group.size(); });
  for (const auto& group : groups) {
    std::size_t rank = emptiest();
    for (const std::size_t simulator : group) {
      if (room[rank] == 0) rank = emptiest();
      placement[simulator] = static_cast<int>(rank);
      --room[rank];
    }
  }
  return placement;
}

}  // namespace kpnsim
