// An ensemble's memory as the kernels see it, one block of members at a time.
#pragma once

#include "models/ensemble/lanes.hpp"

namespace kpnsim::ensemble {

/// Where a block finds a number. The stride is 0 if all members share it.
struct Slot {
  std::size_t offset;
  std::size_t stride;
};

struct StoredTerm {
  int column;
  Slot factor;
};

/// An equation's terms: those of the states from `first`, then those of the inputs.
struct StoredEquation {
  int first;
  int first_input;
  int end;
};

/// What a block remembers between steps.
struct Progress {
  /// The Cash-Karp step to try next.
  double dt;
  /// The length that its propagators are for; 0 if it has none.
  double prepared;
  /// Of the last fixed step: the worst error as a share of the tolerance, if above 1, and whose.
  double error;
  int worst_lane;
};

/// The last block is filled up with copies of the last member.
struct Storage {
  std::size_t members;
  std::size_t blocks;
  int order;
  bool sloped;
  /// The derivatives, then the outputs.
  const StoredEquation* equations;
  const StoredTerm* terms;
  const Lanes* factors;
  const Slot* input_slots;
  const Lanes* inputs;
  const Lanes* input_slopes;
  Lanes* states;
  /// The states' averages over the last step; null if nobody wants them.
  Lanes* means;
  Lanes* propagators;
  Progress* progress;
};

struct Block {
  const Storage& all;
  std::size_t index;

  KOKKOS_FORCEINLINE_FUNCTION Lanes* states() const { return all.states + index * all.order; }
  KOKKOS_FORCEINLINE_FUNCTION Lanes* means() const { return all.means + index * all.order; }
  KOKKOS_FORCEINLINE_FUNCTION Progress& progress() const { return all.progress[index]; }
  KOKKOS_FORCEINLINE_FUNCTION const Lanes& factor(int term) const {
    return find(all.factors, all.terms[term].factor);
  }

  /// Adds an equation's terms in the states `x`, which lie `stride` apart.
  KOKKOS_FORCEINLINE_FUNCTION void add_states(Lanes& sum, int equation, const Lanes* x,
                                              std::ptrdiff_t stride = 1) const {
    const StoredEquation& own = all.equations[equation];
    for (int term = own.first; term < own.first_input; ++term)
      add_product(sum, factor(term), x[all.terms[term].column * stride]);
  }

  /// An equation's terms in the inputs, `elapsed` seconds after those were given.
  KOKKOS_FORCEINLINE_FUNCTION void forcing(Lanes& sum, int equation, double elapsed) const {
    sum_inputs(sum, equation, all.inputs);
    if (!all.sloped || elapsed == 0) return;
    Lanes slope;
    forcing_slope(slope, equation);
    each([&](Lane at) { at(sum) += at(slope) * elapsed; });
  }

  KOKKOS_FORCEINLINE_FUNCTION void forcing_slope(Lanes& sum, int equation) const {
    sum_inputs(sum, equation, all.input_slopes);
  }

 private:
  KOKKOS_FORCEINLINE_FUNCTION const Lanes& find(const Lanes* base, Slot slot) const {
    return base[slot.offset + index * slot.stride];
  }

  KOKKOS_FORCEINLINE_FUNCTION void sum_inputs(Lanes& sum, int equation, const Lanes* u) const {
    const StoredEquation& own = all.equations[equation];
    fill(sum, 0);
    for (int term = own.first_input; term < own.end; ++term)
      add_product(sum, factor(term), find(u, all.input_slots[all.terms[term].column]));
  }
};

/// B u over one step: `start + slope t`, for each state. The slope is set only for sloped inputs.
struct Forcing {
  Lanes* start;
  Lanes* slope;
};

}  // namespace kpnsim::ensemble
