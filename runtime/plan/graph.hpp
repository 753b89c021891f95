// The order of a directed graph.
#pragma once

#include <cstddef>
#include <vector>

namespace kpnsim {

/// By node, those that it points to.
using Graph = std::vector<std::vector<std::size_t>>;

/// The strongly connected components, each after all those that it points to.
Graph components(const Graph& edges);

}  // namespace kpnsim
