// One step of the Cash-Karp 5(4) method for a block, with each member's error.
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

/// The stages and the point at which the next is taken.
constexpr int cash_karp_vectors = 7;

/// Any equations. Each operation is a vector loop of its own.
struct AnyEquations {
  const Block& block;
  Forcing forcing;

  KOKKOS_FORCEINLINE_FUNCTION std::ptrdiff_t order() const { return block.all.order; }
  template <class Body>
  KOKKOS_FORCEINLINE_FUNCTION void each_state(const Body& body) const {
    for (int i = 0; i < block.all.order; ++i) body(i);
  }
  KOKKOS_FORCEINLINE_FUNCTION void derive(const Lanes* x, double t, Lanes* dxdt) const {
    each_state([&](int i) {
      if (block.all.sloped) {
        each([&](Lane at) { at(dxdt[i]) = at(forcing.start[i]) + at(forcing.slope[i]) * t; });
      } else {
        copy(forcing.start + i, 1, dxdt + i);
      }
      block.add_states(dxdt[i], i, x);
    });
  }
};

/// One member of equations with a motor's terms: two coupled states, and the integral of the first.
/// With the terms known, the whole step is one vector loop that stays in registers.
template <bool Sloped>
struct MotorEquations {
  double factors[5];
  double start[2];
  double slope[2];

  KOKKOS_FORCEINLINE_FUNCTION std::ptrdiff_t order() const { return 3; }
  template <class Body>
  KOKKOS_FORCEINLINE_FUNCTION void each_state(const Body& body) const {
    body(0);
    body(1);
    body(2);
  }
  KOKKOS_FORCEINLINE_FUNCTION void derive(const double* x, double t, double* dxdt) const {
    dxdt[0] = (Sloped ? start[0] + slope[0] * t : start[0]) + factors[0] * x[0] + factors[1] * x[1];
    dxdt[1] = (Sloped ? start[1] + slope[1] * t : start[1]) + factors[2] * x[0] + factors[3] * x[1];
    dxdt[2] = factors[4] * x[0];
  }
};

/// `error` becomes the worst state's as a share of the tolerance, and DBL_MAX in place of NaN.
template <class Equations, class Number>
KOKKOS_FORCEINLINE_FUNCTION void cash_karp(const Equations& equations, const Trial& trial,
                                           const Number* x, Number* work, Number* next,
                                           Number& error) {
  const std::ptrdiff_t n = equations.order();
  const double dt = trial.dt;
  Number* const k = work;
  Number* const point = work + 6 * n;
  const auto stage = [&](double share, auto... weights) {
    equations.each_state([&](int i) {
      each<Number>([&](Lane at) {
        double sum = at(x[i]);
        std::ptrdiff_t earlier = 0;
        ((sum += weights * dt * at(k[n * earlier++ + i])), ...);
        at(point[i]) = sum;
      });
    });
    equations.derive(point, trial.t + share * dt, k + n * sizeof...(weights));
  };
  equations.derive(x, trial.t, k);
  stage(1. / 5, 1. / 5);
  stage(3. / 10, 3. / 40, 9. / 40);
  stage(3. / 5, 3. / 10, -9. / 10, 6. / 5);
  stage(1., -11. / 54, 5. / 2, -70. / 27, 35. / 27);
  stage(7. / 8, 1631. / 55296, 175. / 512, 575. / 13824, 44275. / 110592, 253. / 4096);

  each<Number>([&](Lane at) { at(error) = 0; });
  equations.each_state([&](int i) {
    each<Number>([&](Lane at) {
      const auto part = [&](int of, double weight) { return weight * dt * at(k[n * of + i]); };
      const double result = at(x[i]) + part(0, 37. / 378) + part(2, 250. / 621) +
                            part(3, 125. / 594) + part(5, 512. / 1771);
      const double estimate = part(0, 37. / 378 - 2825. / 27648) +
                              part(2, 250. / 621 - 18575. / 48384) +
                              part(3, 125. / 594 - 13525. / 55296) + part(4, -277. / 14336) +
                              part(5, 512. / 1771 - 1. / 4);
      const double size = larger(magnitude(at(x[i])), magnitude(result));
      const double allowed = trial.absolute_tolerance + trial.relative_tolerance * size;
      at(next[i]) = result;
      at(error) = larger(at(error), smaller(magnitude(estimate) / allowed, DBL_MAX));
    });
  });
}

template <bool Sloped>
KOKKOS_FORCEINLINE_FUNCTION void try_motor_step(const Block& block, const Trial trial, Lanes* next,
                                                Lanes& errors) {
  const int first = block.all.equations[0].first;
  const int second = block.all.equations[1].first;
  const Lanes& a00 = block.factor(first);
  const Lanes& a01 = block.factor(first + 1);
  const Lanes& a10 = block.factor(second);
  const Lanes& a11 = block.factor(second + 1);
  const Lanes& a20 = block.factor(block.all.equations[2].first);
  const Lanes* const start = trial.forcing.start;
  const Lanes* const slope = trial.forcing.slope;
  each([&](Lane at) {
    const MotorEquations<Sloped> equations{{at(a00), at(a01), at(a10), at(a11), at(a20)},
                                           {at(start[0]), at(start[1])},
                                           {Sloped ? at(slope[0]) : 0, Sloped ? at(slope[1]) : 0}};
    const double x[3] = {at(trial.x[0]), at(trial.x[1]), at(trial.x[2])};
    double work[3 * cash_karp_vectors];
    double result[3];
    double error;
    cash_karp(equations, trial, x, work, result, error);
    equations.each_state([&](int i) { at(next[i]) = result[i]; });
    at(errors) = error;
  });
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
