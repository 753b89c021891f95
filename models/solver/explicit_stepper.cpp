#include <boost/numeric/odeint/stepper/runge_kutta_cash_karp54_classic.hpp>
#include <numeric>

#include "models/solver/stepper.hpp"

namespace kpnsim {
namespace {

class ExplicitStepper final : public Stepper {
 public:
  void step(Dynamics& dynamics, const StateVector& x, double t, double dt, StateVector& next,
            StateVector& error) override {
    const double* matrix = dynamics.linear_part();
    if (matrix != nullptr && dt != table_dt_) count_towards_table(matrix, x.size(), dt);
    if (matrix == nullptr || dt != table_dt_)
      return step_by_stages(dynamics, x, t, dt, next, error);
    // On a linear system, a step and its error are fixed multiples of the slope at its start.
    dynamics.derivatives(t, x.data(), slope_.data());
    // With a constant, the compiler unrolls the loops for a motor.
    x.size() == 3 ? apply_table(3, x.data(), next.data(), error.data())
                  : apply_table(x.size(), x.data(), next.data(), error.data());
  }
  int error_order() const override { return 5; }

 private:
  static constexpr int steps_worth_a_table = 8;

  [[gnu::noinline]] void step_by_stages(Dynamics& dynamics, const StateVector& x, double t,
                                        double dt, StateVector& next, StateVector& error) {
    const auto system = [&dynamics](const StateVector& state, StateVector& slope, double time) {
      dynamics.derivatives(time, state.data(), slope.data());
    };
    method_.do_step(system, x, t, next, dt, error);
  }

  [[gnu::always_inline]] void apply_table(std::size_t size, const double* x,
                                          double* __restrict next, double* __restrict error) const {
    for (std::size_t i = 0; i < size; ++i) {
      double change = changes_[i * size] * slope_[0], estimate = errors_[i * size] * slope_[0];
      for (std::size_t j = 1; j < size; ++j) {
        change += changes_[i * size + j] * slope_[j];
        estimate += errors_[i * size + j] * slope_[j];
      }
      next[i] = x[i] + change;
      error[i] = estimate;
    }
  }

  [[gnu::noinline]] void count_towards_table(const double* matrix, std::size_t size, double dt) {
    repeats_ = dt == last_dt_ ? repeats_ + 1 : 0;
    last_dt_ = dt;
    if (repeats_ < steps_worth_a_table) return;
    table_dt_ = dt;
    slope_.resize(size);
    changes_.resize(size * size);
    errors_.resize(size * size);
    const StateVector rest(size);
    StateVector change(size), error(size);
    for (std::size_t pushed = 0; pushed < size; ++pushed) {
      const auto system = [&](const StateVector& state, StateVector& slope, double /*time*/) {
        for (std::size_t i = 0; i < size; ++i)
          slope[i] = std::inner_product(state.begin(), state.end(), matrix + i * size,
                                        i == pushed ? 1.0 : 0.0);
      };
      method_.do_step(system, rest, 0.0, change, dt, error);
      for (std::size_t i = 0; i < size; ++i) {
        changes_[i * size + pushed] = change[i];
        errors_[i * size + pushed] = error[i];
      }
    }
  }

  /// For steps of `table_dt_`: by state, the multiple of each state's slope.
  StateVector changes_;
  StateVector errors_;
  StateVector slope_;
  double table_dt_ = -1;
  double last_dt_ = -1;
  int repeats_ = 0;
  boost::numeric::odeint::runge_kutta_cash_karp54_classic<StateVector> method_;
};

}  // namespace

std::unique_ptr<Stepper> make_explicit_stepper() { return std::make_unique<ExplicitStepper>(); }

}  // namespace kpnsim
