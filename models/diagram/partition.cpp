#include "models/diagram/partition.hpp"

#include <algorithm>
#include <set>

namespace kpnsim::diagram {

Piece whole(const Graph& graph) {
  Piece piece;
  for (std::size_t i = 0; i < graph.size(); ++i) {
    if (graph[i].block) piece.blocks.push_back(i);
  }
  piece.seed = piece.blocks.front();
  piece.owned = piece.blocks;
  return piece;
}

std::vector<Piece> a_block_each(const Graph& graph) {
  std::vector<Piece> pieces;
  for (const std::size_t block : whole(graph).blocks) pieces.push_back({block, {block}, {block}});
  return pieces;
}

std::vector<Piece> by_feedthrough(const Graph& graph) {
  std::vector<Piece> pieces;
  std::vector<std::set<std::size_t>> members;
  std::vector<std::optional<std::size_t>> owners(graph.size());
  const auto gather = [&](std::size_t piece, std::size_t last) {
    for (std::vector<std::size_t> open{last}; !open.empty();) {
      const std::size_t block = open.back();
      open.pop_back();
      if (!members[piece].insert(block).second) continue;
      if (!owners[block]) {
        owners[block] = piece;
        pieces[piece].owned.push_back(block);
      }
      for (const Link& link : graph[block].links) {
        if (link.from && graph[*link.from].has_feedthrough()) open.push_back(*link.from);
      }
    }
  };
  const auto begin_piece = [&](std::size_t seed) {
    pieces.push_back({seed, {}, {}});
    members.emplace_back();
    return pieces.size() - 1;
  };

  std::vector<std::size_t> blocks = whole(graph).blocks;
  for (const std::size_t block : blocks) {
    if (!graph[block].has_feedthrough()) gather(begin_piece(block), block);
  }
  std::ranges::sort(blocks, {}, [&](std::size_t block) { return graph[block].rank; });
  for (const std::size_t block : blocks) {
    if (owners[block]) continue;
    std::optional<std::size_t> feeder;
    for (const Link& link : graph[block].links) {
      if (link.from && !feeder) feeder = owners[*link.from];
    }
    gather(feeder ? *feeder : begin_piece(block), block);
  }
  for (std::size_t i = 0; i < pieces.size(); ++i)
    pieces[i].blocks.assign(members[i].begin(), members[i].end());
  return pieces;
}

double load_of(const Graph& graph, const Piece& piece) {
  // An adaptive step evaluates a system six times, and one with no states is evaluated once.
  double work = 0;
  bool integrates = false;
  for (const std::size_t index : piece.blocks) {
    const Block& block = *graph[index].block;
    const std::size_t states = block.initial_states.size();
    std::size_t inputs = 0;
    for (const Link& link : graph[index].links) inputs += link.count;
    work += static_cast<double>(4 + (states + block.width) * (states + inputs));
    integrates = integrates || (states > 0 && block.period.ticks == 0);
  }
  return integrates ? 7 * work : work;
}

}  // namespace kpnsim::diagram
