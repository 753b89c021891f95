#include <algorithm>
#include <boost/numeric/odeint/stepper/rosenbrock4.hpp>
#include <cmath>

#include "models/solver/stepper.hpp"

namespace kpnsim {
namespace {

using Vector = boost::numeric::ublas::vector<double>;
using Matrix = boost::numeric::ublas::matrix<double>;

/// Time is carried as one more state, the last: Odeint's own term for the derivative in time has a
/// coefficient of the wrong sign, which costs the method its order.
class StiffStepper final : public Stepper {
 public:
  explicit StiffStepper(double small) : small_(small) {}

  void step(Dynamics& dynamics, const StateVector& x, double t, double dt, StateVector& next,
            StateVector& error) override {
    const std::size_t n = x.size();
    for (Vector* vector : {&from_, &to_, &error_, &probe_, &here_, &above_, &below_})
      vector->resize(n + 1);
    std::copy(x.begin(), x.end(), from_.begin());
    from_[n] = 0;

    const auto system = [&](const Vector& state, Vector& slope, double /*time*/) {
      dynamics.derivatives(t + state[n], &state[0], &slope[0]);
      slope[n] = 1;
    };
    const auto jacobian = [&](const Vector& state, Matrix& result, double /*time*/,
                              Vector& in_time) {
      probe_ = state;
      system(state, here_, 0);
      for (std::size_t j = 0; j <= n; ++j) {
        const double nudge =
            j < n ? 1e-6 * std::max(std::abs(state[j]), small_) : std::max(1e-3 * dt, 1e-12 * t);
        probe_[j] = state[j] + nudge;
        system(probe_, above_, 0);
        probe_[j] = state[j] - nudge;
        system(probe_, below_, 0);
        for (std::size_t i = 0; i <= n; ++i) {
          result(i, j) = smooth_difference(above_[i] - here_[i], here_[i] - below_[i]) / nudge;
        }
        probe_[j] = state[j];
      }
      in_time.clear();
    };
    method_.do_step(std::make_pair(system, jacobian), from_, 0.0, to_, dt, error_);
    std::copy_n(to_.begin(), n, next.begin());
    std::copy_n(error_.begin(), n, error.begin());
  }
  int error_order() const override { return 4; }

 private:
  double small_;
  boost::numeric::odeint::rosenbrock4<double> method_;
  Vector from_, to_, error_, probe_, here_, above_, below_;
};

}  // namespace

std::unique_ptr<Stepper> make_stiff_stepper(double small) {
  return std::make_unique<StiffStepper>(small);
}

}  // namespace kpnsim
