// Ways to spread a diagram over simulators.
#pragma once

#include "models/diagram/graph.hpp"

namespace kpnsim::diagram {

struct Piece {
  /// The block that it is named after.
  std::size_t seed = 0;
  /// The blocks that it computes, and those of them whose signals it publishes.
  std::vector<std::size_t> blocks;
  std::vector<std::size_t> owned;
};

Piece whole(const Graph& graph);
std::vector<Piece> a_block_each(const Graph& graph);

/// The rule of Ma and Song: each block without feedthrough takes the feedthrough blocks that lead
/// to it, so no signal passes through one part to reach another. A block that leads to several is
/// computed in each; one that leads to none joins a part that feeds it.
std::vector<Piece> by_feedthrough(const Graph& graph);

/// The multiplications in one evaluation, roughly.
double load_of(const Graph& graph, const Piece& piece);

}  // namespace kpnsim::diagram
