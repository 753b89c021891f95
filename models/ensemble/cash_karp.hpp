// One step of the Cash-Karp 5(4) method for a block, with each member's error.
//
// On linear equations with inputs that follow a slope, the six stages reduce to a polynomial in the
// step, whose terms are the first six derivatives of x. That is the same step for half the work.
#pragma once

#include <cfloat>

#include "models/ensemble/block.hpp"

namespace kpnsim::ensemble {

struct Trial {
  const Lanes* x;
  Forcing forcing;
  /// In seconds; `t` counts from the start of the forcing.
  double t;
  double dt;
  double relative_tolerance;
  double absolute_tolerance;
};

constexpr int cash_karp_vectors = 6;

/// Any A. Each operation is a vector loop of its own.
struct AnyMatrix {
  const Block& block;

  KOKKOS_FORCEINLINE_FUNCTION std::ptrdiff_t order() const { return block.all.order; }
  template <class Body>
  KOKKOS_FORCEINLINE_FUNCTION void each_state(const Body& body) const {
    for (int i = 0; i < block.all.order; ++i) body(i);
  }
  KOKKOS_FORCEINLINE_FUNCTION void multiply(const Lanes* x, Lanes* to) const {
    each_state([&](int i) {
      Lanes sum;
      fill(sum, 0);
      block.add_states(sum, i, x);
      copy(&sum, 1, to + i);
    });
  }
};

/// One member's A with a motor's terms: two coupled states, and the integral of the first. With the
/// terms known, the whole step is one vector loop that stays in registers.
struct MotorMatrix {
  double a00, a01, a10, a11, a20;

  KOKKOS_FORCEINLINE_FUNCTION std::ptrdiff_t order() const { return 3; }
  template <class Body>
  KOKKOS_FORCEINLINE_FUNCTION void each_state(const Body& body) const {
    body(0);
    body(1);
    body(2);
  }
  KOKKOS_FORCEINLINE_FUNCTION void multiply(const double* x, double* to) const {
    to[0] = a00 * x[0] + a01 * x[1];
    to[1] = a10 * x[0] + a11 * x[1];
    to[2] = a20 * x[0];
  }
};

template <class Number>
struct TrialResult {
  Number* states;
  Number* errors;
  /// 0 if each state is surely within the tolerance, and else 1. This needs no division.
  Number* doubt;
};

/// `slope` is null unless the forcing has one.
template <class Matrix, class Number>
KOKKOS_FORCEINLINE_FUNCTION void cash_karp(const Matrix& a, const Trial& trial, const Number* x,
                                           const Number* forcing, const Number* slope, Number* work,
                                           const TrialResult<Number>& to) {
  const auto derivative = [&](int degree) { return work + (degree - 1) * a.order(); };
  const auto add = [&](Number* to, const Number* more, double factor) {
    a.each_state([&](int i) { each<Number>([&](Lane at) { at(to[i]) += factor * at(more[i]); }); });
  };
  a.multiply(x, derivative(1));
  add(derivative(1), forcing, 1);
  if (slope != nullptr) add(derivative(1), slope, trial.t);
  a.multiply(derivative(1), derivative(2));
  if (slope != nullptr) add(derivative(2), slope, 1);
  a.multiply(derivative(2), derivative(3));
  a.multiply(derivative(3), derivative(4));
  a.multiply(derivative(4), derivative(5));
  a.multiply(derivative(5), derivative(6));

  const double h = trial.dt;
  const double h2 = h * h;
  const double h4 = h2 * h2;
  each<Number>([&](Lane at) { at(*to.doubt) = 0; });
  a.each_state([&](int i) {
    each<Number>([&](Lane at) {
      const auto term = [&](int degree, double weight) {
        return weight * at(derivative(degree)[i]);
      };
      const double result = at(x[i]) + (term(1, h) + term(2, h2 / 2) + term(3, h2 * h * (1. / 6)) +
                                        term(4, h4 * (1. / 24)) + term(5, h4 * h * (1. / 120)) +
                                        term(6, h4 * h2 * (1. / 800)));
      // Less the embedded solution of order 4.
      const double estimate = term(5, h4 * h * (1. / 120 - 10517. / 1228800)) +
                              term(6, h4 * h2 * (1. / 800 - 1771. / 1638400));
      const double allowed =
          trial.absolute_tolerance + trial.relative_tolerance * magnitude(result);
      at(to.states[i]) = result;
      at(to.errors[i]) = estimate;
      at(*to.doubt) = magnitude(estimate) < allowed ? at(*to.doubt) : 1;
    });
  });
}

template <bool Sloped>
KOKKOS_FORCEINLINE_FUNCTION void try_motor_step(const Block& block, const Trial trial,
                                                const TrialResult<Lanes> to) {
  const int first = block.all.equations[0].first;
  const int second = block.all.equations[1].first;
  const Lanes& a00 = block.factor(first);
  const Lanes& a01 = block.factor(first + 1);
  const Lanes& a10 = block.factor(second);
  const Lanes& a11 = block.factor(second + 1);
  const Lanes& a20 = block.factor(block.all.equations[2].first);
  each([&](Lane at) {
    const MotorMatrix a{at(a00), at(a01), at(a10), at(a11), at(a20)};
    double x[3], forcing[3], slope[3], work[3 * cash_karp_vectors], states[3], errors[3], doubt;
    a.each_state([&](int i) {
      x[i] = at(trial.x[i]);
      forcing[i] = at(trial.forcing.start[i]);
      slope[i] = Sloped ? at(trial.forcing.slope[i]) : 0;
    });
    cash_karp(a, trial, x, forcing, Sloped ? slope : nullptr, work, {states, errors, &doubt});
    a.each_state([&](int i) {
      at(to.states[i]) = states[i];
      at(to.errors[i]) = errors[i];
    });
    at(*to.doubt) = doubt;
  });
}

/// Each member's worst state, as a share of the tolerance, with DBL_MAX in place of NaN.
KOKKOS_FORCEINLINE_FUNCTION void relative_errors(const Trial& trial,
                                                 const TrialResult<Lanes>& result, int order,
                                                 Lanes& worst) {
  fill(worst, 0);
  for (int i = 0; i < order; ++i) {
    each([&](Lane at) {
      const double size = larger(magnitude(at(trial.x[i])), magnitude(at(result.states[i])));
      const double allowed = trial.absolute_tolerance + trial.relative_tolerance * size;
      at(worst) = larger(at(worst), smaller(magnitude(at(result.errors[i])) / allowed, DBL_MAX));
    });
  }
}

/// About 0.87 error^(-1/5), between 0.1 and 5. The bits of pow() vary with the processor.
KOKKOS_INLINE_FUNCTION double step_factor(double error) {
  constexpr double rung = 1.25;
  constexpr double error_rung = rung * rung * rung * rung * rung;
  double factor = 1;
  for (; error > 0.5 && factor > 0.11; error /= error_rung) factor /= rung;
  for (; error * error_rung < 0.5 && factor < 4; error *= error_rung) factor *= rung;
  return factor;
}

}  // namespace kpnsim::ensemble
