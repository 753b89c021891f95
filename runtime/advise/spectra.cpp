#include "runtime/advise/spectra.hpp"

#include <Eigen/Eigenvalues>
#include <Eigen/LU>
#include <algorithm>
#include <limits>
#include <set>
#include <unsupported/Eigen/MatrixFunctions>
#include <utility>

namespace kpnsim::advise {
namespace {

using Dense = Eigen::MatrixXd;
using Eigen::Index;
using Sampled = Loop::Sampled;

Index index_of(std::size_t size) { return static_cast<Index>(size); }

Dense dense(const Matrix& matrix) {
  return Eigen::Map<const Dense>(matrix.values.data(), index_of(matrix.rows),
                                 index_of(matrix.columns));
}

/// The x for which x = through x + from.
Dense resolve(const Dense& through, const Dense& from) {
  const Dense left = Dense::Identity(through.rows(), through.cols()) - through;
  return left.partialPivLu().solve(from);
}

/// States in unlike units would cost the eigenvalues their accuracy. Powers of two round nothing.
void balance(Dense& matrix) {
  for (int sweep = 0; sweep < 8; ++sweep) {
    for (Index i = 0; i < matrix.rows(); ++i) {
      const double own = std::exchange(matrix(i, i), 0);
      const double ratio = matrix.row(i).lpNorm<1>() / matrix.col(i).lpNorm<1>();
      if (std::isnormal(ratio)) {
        const double factor = std::ldexp(1, std::ilogb(ratio) / 2);
        matrix.row(i) /= factor;
        matrix.col(i) *= factor;
      }
      matrix(i, i) = own;
    }
  }
}

Spectrum eigenvalues_of(Dense matrix) {
  if (matrix.size() == 0) return {};
  if (!matrix.allFinite()) return {std::numeric_limits<double>::infinity()};
  balance(matrix);
  const Eigen::EigenSolver<Dense> solver(matrix, false);
  return {solver.eigenvalues().data(), solver.eigenvalues().data() + matrix.rows()};
}

/// Each quantity of one step is a row of factors. The columns are what the step starts from, which
/// is the states and the past IEs that are still needed, and then the IEs that the step publishes.
class StepMap {
 public:
  StepMap(const Loop& loop, double resolution)
      : loop_(loop), resolution_(resolution), signals_(loop.signals.size()) {
    for (const Loop::Member& member : loop.members) {
      kept_ += index_of(member.a.rows);
      const bool slopes = std::ranges::any_of(
          member.outputs, [&](std::size_t signal) { return is_linear(signal); });
      for (const Loop::Link& link : member.inputs) {
        const Lag lag = lag_of(link);
        Index& depth = signals_[link.signal].depth;
        depth = std::max(depth, lag.steps + (lag.rest > 0 || slopes ? 1 : 0));
      }
    }
    for (std::size_t s = 0; s < signals_.size(); ++s) {
      signals_[s].past = std::exchange(kept_, kept_ + signals_[s].depth * width(s));
      signals_[s].present = std::exchange(published_, published_ + width(s));
    }
    rows_ = Dense::Zero(kept_ + published_, kept_ + published_);
  }

  Dense matrix() {
    Index first_state = 0;
    for (const Loop::Member& member : loop_.members) {
      add(member, first_state);
      first_state += index_of(member.a.rows);
    }
    for (std::size_t s = 0; s < signals_.size(); ++s) {
      for (Index age = 1; age <= signals_[s].depth; ++age) {
        for (Index k = 0; k < width(s); ++k) rows_(column(s, age) + k, column(s, age - 1) + k) = 1;
      }
    }
    const Dense published = resolve(rows_.bottomRightCorner(published_, published_),
                                    rows_.bottomLeftCorner(published_, kept_));
    const Dense through = rows_.topRightCorner(kept_, published_);
    return rows_.topLeftCorner(kept_, kept_) + Dense(through * published);
  }

 private:
  struct Columns {
    Index depth = 0;
    Index past = 0;
    Index present = 0;
  };
  /// A delay, as whole steps and the seconds that are left.
  struct Lag {
    Index steps;
    double rest;
  };
  struct Ramps {
    Dense values;
    Dense slopes;
  };

  bool is_linear(std::size_t signal) const { return loop_.signals[signal] == Sampled::linear; }
  Index width(std::size_t signal) const { return is_linear(signal) ? 2 : 1; }
  Index column(std::size_t signal, Index age) const {
    const Columns& own = signals_[signal];
    return age == 0 ? kept_ + own.present : own.past + (age - 1) * width(signal);
  }

  Lag lag_of(const Loop::Link& link) const {
    const double steps = std::floor(link.delay / resolution_);
    return {static_cast<Index>(steps), std::max(0.0, link.delay - steps * resolution_)};
  }

  /// The inputs at a time within the step. For the slope of an output, those that are not yet read
  /// carry on from their last IEs.
  Ramps inputs(const Loop::Member& member, double time,
               const std::size_t* for_output = nullptr) const {
    const Dense zero = Dense::Zero(index_of(member.inputs.size()), rows_.cols());
    Ramps ramps{zero, zero};
    for (std::size_t j = 0; j < member.inputs.size(); ++j) {
      const Loop::Link& link = member.inputs[j];
      const Lag lag = lag_of(link);
      const bool older =
          time < lag.rest || (for_output != nullptr && member.read_first(*for_output, j) == 0);
      const Index at = column(link.signal, lag.steps + (older ? 1 : 0));
      ramps.values(index_of(j), at) = 1;
      if (!is_linear(link.signal)) continue;
      ramps.values(index_of(j), at + 1) = time - lag.rest + (older ? resolution_ : 0);
      ramps.slopes(index_of(j), at + 1) = 1;
    }
    return ramps;
  }

  void add(const Loop::Member& member, Index first_state) {
    const Dense a = dense(member.a), b = dense(member.b), c = dense(member.c), d = dense(member.d);
    const Index n = a.rows(), m = b.cols();
    Dense start = Dense::Zero(n, rows_.cols());
    start.middleCols(first_state, n).setIdentity();

    // One exponential carries the states, the inputs, their slopes and the outputs' integrals.
    Dense rates = Dense::Zero(n + 2 * m + c.rows(), n + 2 * m + c.rows());
    rates.block(0, 0, n, n) = a;
    rates.block(0, n, n, m) = b;
    rates.block(n, n + m, m, m).setIdentity();
    rates.block(n + 2 * m, 0, c.rows(), n) = c;
    rates.block(n + 2 * m, n, c.rows(), m) = d;
    Dense carried = Dense::Zero(rates.rows(), rows_.cols());
    carried.topRows(n) = start;
    std::set<double> ends{resolution_};
    for (const Loop::Link& link : member.inputs)
      ends.insert(std::min(lag_of(link).rest, resolution_));
    ends.erase(0);
    double time = 0;
    for (const double end : ends) {
      const Ramps ramps = inputs(member, time);
      carried.middleRows(n, m) = ramps.values;
      carried.middleRows(n + m, m) = ramps.slopes;
      const Dense scaled = rates * (end - std::exchange(time, end));
      const Dense flow = scaled.exp();
      carried = flow * carried;
    }
    rows_.middleRows(first_state, n) = carried.topRows(n);

    const Dense values = product(c, start) + product(d, inputs(member, 0).values);
    for (std::size_t i = 0; i < member.outputs.size(); ++i) {
      const std::size_t signal = member.outputs[i];
      const Index row = column(signal, 0), own = index_of(i);
      rows_.row(row) = values.row(own);
      if (loop_.signals[signal] == Sampled::mean)
        rows_.row(row) = carried.row(n + 2 * m + own) / resolution_;
      if (!is_linear(signal)) continue;
      const Ramps known = inputs(member, 0, &i);
      const Dense slopes =
          product(c, product(a, start) + product(b, known.values)) + product(d, known.slopes);
      rows_.row(row + 1) = slopes.row(own);
    }
  }

  /// One instance of the template serves every product.
  static Dense product(const Dense& left, const Dense& right) { return left * right; }

  const Loop& loop_;
  double resolution_;
  std::vector<Columns> signals_;
  Index kept_ = 0;
  Index published_ = 0;
  /// By column, what it is after the step, or for a new IE within it.
  Dense rows_;
};

}  // namespace

Spectrum uncut_spectrum(const Loop& loop) {
  Index states = 0;
  for (const Loop::Member& member : loop.members) states += index_of(member.a.rows);
  const Index signals = index_of(loop.signals.size());
  Dense a = Dense::Zero(states, states), b = Dense::Zero(states, signals);
  Dense c = Dense::Zero(signals, states), d = Dense::Zero(signals, signals);
  Index first = 0;
  for (const Loop::Member& member : loop.members) {
    const Index n = index_of(member.a.rows);
    const Dense own_b = dense(member.b), own_c = dense(member.c);
    a.block(first, first, n, n) = dense(member.a);
    for (std::size_t i = 0; i < member.outputs.size(); ++i)
      c.block(index_of(member.outputs[i]), first, 1, n) = own_c.row(index_of(i));
    for (std::size_t j = 0; j < member.inputs.size(); ++j) {
      const Index source = index_of(member.inputs[j].signal);
      b.block(first, source, n, 1) += own_b.col(index_of(j));
      for (std::size_t i = 0; i < member.outputs.size(); ++i)
        d(index_of(member.outputs[i]), source) += member.d(i, j);
    }
    first += n;
  }
  a += Dense(b * resolve(d, c));
  return a.allFinite() ? eigenvalues_of(a) : Spectrum{};
}

Spectrum step_spectrum(const Loop& loop, double resolution) {
  return eigenvalues_of(StepMap(loop, resolution).matrix());
}

double largest_gain(const Matrix& matrix) {
  const Dense forward = dense(matrix), back = forward.transpose();
  double largest = 0;
  for (const auto square :
       eigenvalues_of(matrix.rows < matrix.columns ? Dense(forward * back) : Dense(back * forward)))
    largest = std::max(largest, std::abs(square));
  return std::sqrt(largest);
}

}  // namespace kpnsim::advise
