// Whether a host's ranks have been left with one core between them.
#pragma once

#include <sched.h>
#include <unistd.h>

#include <fstream>
#include <set>
#include <string>

namespace kpnsim {

/// The hardware threads of one core count once.
inline std::size_t count_cores(const cpu_set_t& threads) {
  std::set<std::string> cores;
  for (int thread = 0; thread < CPU_SETSIZE; ++thread) {
    if (!CPU_ISSET(thread, &threads)) continue;
    std::string siblings = std::to_string(thread);
    std::ifstream("/sys/devices/system/cpu/cpu" + siblings + "/topology/thread_siblings_list") >>
        siblings;
    cores.insert(siblings);
  }
  return cores.size();
}

/// `threads` are those that any of the ranks may run on.
inline bool is_one_core_of_several(const cpu_set_t& threads) {
  // No core has more threads than this, and most launches thus read no file.
  constexpr int most_siblings = 8;
  if (CPU_COUNT(&threads) > most_siblings || count_cores(threads) != 1) return false;
  cpu_set_t host{};
  for (long thread = sysconf(_SC_NPROCESSORS_ONLN); thread-- > 0;) CPU_SET(thread, &host);
  return count_cores(host) > 1;
}

}  // namespace kpnsim
