// A diagram's blocks, connected, checked and sorted by feedthrough.
#pragma once

#include "models/diagram/block.hpp"

namespace kpnsim::diagram {

/// Elements that a node reads of another, or a number.
struct Link {
  std::optional<std::size_t> from;
  std::size_t first = 0;
  std::size_t count = 1;
  double number = 0;
};

/// A block, or an input of the diagram.
struct Vertex {
  std::string name;
  Place place;
  /// Null for an input.
  std::unique_ptr<Block> block;
  std::vector<Link> links;
  /// Whether it is a signal even if nothing subscribes to it.
  bool published = true;
  /// Its place in an order where each comes after all that feed through it.
  std::size_t rank = 0;

  std::size_t width() const { return block ? block->width : 1; }
  bool has_feedthrough() const { return block && block->feedthrough; }
};

/// The inputs, and then the blocks in the order of the file.
using Graph = std::vector<Vertex>;

Graph read_graph(Setup& setup);

}  // namespace kpnsim::diagram
