// Some blocks of a diagram as one set of equations.
#pragma once

#include <map>

#include "models/diagram/partition.hpp"

namespace kpnsim::diagram {

/// Its values start with its inputs: the elements of each vertex that it reads and does not
/// compute.
class System {
 public:
  System(std::shared_ptr<const Graph> graph, const Piece& piece);

  const Graph& graph() const { return *graph_; }
  const std::vector<std::size_t>& inputs() const { return inputs_; }
  /// Where a vertex's elements start among the values.
  std::size_t offset(std::size_t vertex) const { return offsets_.at(vertex); }
  /// By block, the offsets of the inputs that feed through to it.
  std::map<std::size_t, std::vector<std::size_t>> feedthrough() const;

  /// Of the continuous blocks.
  const std::vector<double>& initial_states() const { return initial_states_; }
  std::vector<std::string> state_names() const;
  bool is_sampled() const { return !samplers_.empty(); }

  std::span<double> values() { return values_; }
  /// Computes each block from the inputs among the values. A sampled block keeps its output unless
  /// it is due at `sampling`.
  void evaluate(const Moment& moment, const double* states, Instant sampling = Instant::never());
  /// These two follow evaluate().
  void derivatives(const double* states, double* result);
  void commit_samples(Instant now);

  /// Of a source or of a sampled block.
  Switch next_switch(Instant after) const;

 private:
  struct Step {
    const Block* block;
    std::size_t vertex;
    std::size_t output;
    /// Into the continuous states, or for a sampled block into the sampled ones.
    std::size_t state;
    /// The values that make up its input.
    std::vector<std::size_t> sources;
    Instant due;
  };

  Values gather(const Step& step);

  std::shared_ptr<const Graph> graph_;
  std::vector<std::size_t> inputs_;
  std::map<std::size_t, std::size_t> offsets_;
  std::vector<Step> steps_;
  /// Into the steps.
  std::vector<std::size_t> integrators_;
  std::vector<std::size_t> samplers_;
  std::vector<std::size_t> switchers_;

  std::vector<double> values_;
  std::vector<double> initial_states_;
  std::vector<double> sampled_states_;
  std::vector<double> gathered_;
  std::vector<double> updated_;
};

}  // namespace kpnsim::diagram
