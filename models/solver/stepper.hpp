// One step of an ODE method, with its error estimate. This header also compiles as C++17.
#pragma once

#include <cmath>
#include <memory>
#include <vector>

namespace kpnsim {

using StateVector = std::vector<double>;

class Dynamics {
 public:
  virtual ~Dynamics() = default;
  virtual void derivatives(double t, const double* x, double* dxdt) = 0;
  /// For as long as the derivatives are A x + b with a constant b, the matrix A, by rows; else
  /// null. It is always the same.
  virtual const double* linear_part() const { return nullptr; }
};

class Stepper {
 public:
  virtual ~Stepper() = default;
  virtual void step(Dynamics& dynamics, const StateVector& x, double t, double dt,
                    StateVector& next, StateVector& error) = 0;
  /// The error estimate grows as dt to this power.
  virtual int error_order() const = 0;
};

/// The central difference, unless one side has met a jump or the end of a function's domain.
inline double smooth_difference(double forward, double backward) {
  if (!std::isfinite(forward)) return backward;
  if (!std::isfinite(backward)) return forward;
  if (std::abs(forward) > 4 * std::abs(backward)) return backward;
  if (std::abs(backward) > 4 * std::abs(forward)) return forward;
  return (forward + backward) / 2;
}

/// The time over which to take a slope by differences, in a model that advances by `step`. It is
/// exactly the difference of two doubles.
inline double nudge_at(double t, double step) {
  return (t + std::fmax(1e-4 * step, 1e-10 * t)) - t;
}

/// Cash-Karp 5(4).
std::unique_ptr<Stepper> make_explicit_stepper();
/// Rosenbrock 4(3), with a Jacobian by differences. States below `small` count as zero.
std::unique_ptr<Stepper> make_stiff_stepper(double small);

}  // namespace kpnsim
