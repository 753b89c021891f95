// The exact step of a block, for any length and any stiffness.
//
// With phi_k(Z) = sum of Z^j / (j + k)! at Z = h A, and d = dx/dt at the start,
//   x(h)      = x + h phi_1 d + h^2 phi_2 (B du/dt)
//   mean of x = x + h phi_2 d + h^2 phi_3 (B du/dt)
#pragma once

#include "models/ensemble/block.hpp"

namespace kpnsim::ensemble {

constexpr int most_propagators = 3;
constexpr int exponential_matrices = 2;

class Exponential {
 public:
  /// `work` has room for exponential_matrices.
  KOKKOS_FORCEINLINE_FUNCTION Exponential(const Block& block, double span, Lanes* work)
      : block_(block), n_(block.all.order), span_(span), work_(work) {
    if (block.progress().prepared == span) return;
    block.progress().prepared = span;
    prepare(1 + int{block.all.sloped} + int{block.all.means != nullptr});
  }

  /// For k = 1 the states after the step, and for k = 2 their means. `to` may be the states.
  KOKKOS_FORCEINLINE_FUNCTION void apply(int k, const Forcing& forcing, Lanes* to) const {
    const Lanes* const x = block_.states();
    Lanes* const dxdt = work_;
    copy(forcing.start, block_.all.order, dxdt);
    for (int i = 0; i < n_; ++i) block_.add_states(dxdt[i], i, x);
    for (int i = 0; i < n_; ++i) {
      Lanes sum;
      fill(sum, 0);
      if (block_.all.sloped) {
        for (int j = 0; j < n_; ++j) add_product(sum, phi(k + 1)[i * n_ + j], forcing.slope[j]);
        each([&](Lane at) { at(sum) *= span_; });
      }
      for (int j = 0; j < n_; ++j) add_product(sum, phi(k)[i * n_ + j], dxdt[j]);
      each([&](Lane at) { at(to[i]) = at(x[i]) + span_ * at(sum); });
    }
  }

 private:
  KOKKOS_FORCEINLINE_FUNCTION Lanes* phi(int k) const {
    return block_.all.propagators + ((k - 1) * block_.all.blocks + block_.index) * n_ * n_;
  }

  /// The largest row sum of |A| in the block.
  KOKKOS_FORCEINLINE_FUNCTION double norm() const {
    double result = 0;
    for (int i = 0; i < n_; ++i) {
      Lanes sum;
      fill(sum, 0);
      const StoredEquation& equation = block_.all.equations[i];
      for (int term = equation.first; term < equation.first_input; ++term) {
        const Lanes& factor = block_.factor(term);
        each([&](Lane at) { at(sum) += magnitude(at(factor)); });
      }
      result = larger(result, largest(sum));
    }
    return result;
  }

  /// Sums the series for a short step, and doubles that until it is the span. It carries exp(Z) - I
  /// and not exp(Z), in which the slow modes of a stiff system would round away.
  KOKKOS_FORCEINLINE_FUNCTION void prepare(int count) const {
    const int size = block_.all.order * block_.all.order;
    const double rate = norm();
    double h = span_;
    int doublings = 0;
    for (; rate * h > 0.5; h /= 2) ++doublings;

    // By phi_k = I / k! + Z phi_(k+1). With |Z| <= 1/2, the terms left out are below rounding.
    Lanes* growth = work_;
    Lanes* spare = work_ + size;
    const auto swap = [&] {
      Lanes* const other = growth;
      growth = spare;
      spare = other;
    };
    for (int e = 0; e < size; ++e) fill(growth[e], 0);
    double factorial = 1307674368000;
    for (int k = 15; k >= 0; --k) {
      for (int e = 0; e < size; ++e) {
        const int row = e / block_.all.order;
        const int column = e % block_.all.order;
        const double diagonal = row == column && k > 0 ? 1 / factorial : 0;
        Lanes sum;
        fill(sum, 0);
        block_.add_states(sum, row, growth + column, n_);
        each([&](Lane at) { at(spare[e]) = h * at(sum) + diagonal; });
      }
      swap();
      if (k == 0) break;
      if (k <= count) copy(growth, size, phi(k));
      factorial /= k;
    }

    // 2^k phi_k(2Z) = (exp(Z) + I) phi_k + the sum over j < k of phi_j / (k - j)!
    for (; doublings > 0; --doublings) {
      for (int k = count; k >= 1; --k) {
        grow(growth, phi(k), spare);
        const double scale = 1.0 / (1 << k);
        for (int e = 0; e < size; ++e) {
          if (k >= 2) each([&](Lane at) { at(spare[e]) += at(phi(k - 1)[e]); });
          if (k == 3) each([&](Lane at) { at(spare[e]) += at(phi(1)[e]) / 2; });
          each([&](Lane at) { at(phi(k)[e]) = at(spare[e]) * scale; });
        }
      }
      grow(growth, growth, spare);
      swap();
    }
  }

  /// to = (growth + 2 I) matrix
  KOKKOS_FORCEINLINE_FUNCTION void grow(const Lanes* growth, const Lanes* matrix, Lanes* to) const {
    for (int i = 0; i < n_; ++i) {
      for (int j = 0; j < n_; ++j) {
        Lanes sum;
        fill(sum, 0);
        for (int m = 0; m < n_; ++m) add_product(sum, growth[i * n_ + m], matrix[m * n_ + j]);
        each([&](Lane at) { at(to[i * n_ + j]) = 2 * at(matrix[i * n_ + j]) + at(sum); });
      }
    }
  }

  const Block& block_;
  std::ptrdiff_t n_;
  double span_;
  Lanes* work_;
};

}  // namespace kpnsim::ensemble
