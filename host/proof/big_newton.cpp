#include "host/proof/big_newton.hpp"

#include <algorithm>

#include "host/model/ordering.hpp"

namespace manyroots::proof {

using kernels::larger;

BigNewton::BigNewton(BigSystem& system)
    : system_(system),
      n_(system.model.size()),
      normal_pattern_(model::order_normal_equations(system.model)),
      algebra_({system.model.band.squared(), normal_pattern_.get()}),
      weights_(n_),
      entries_(system.model.jacobian.size()),
      direction_(n_),
      step_(n_),
      step_before_(n_),
      trial_(n_) {}

/// A weighted equation is then about the relative change of x that would satisfy it.
void BigNewton::weigh(const BigPoint& x, const BigPoint& scales) {
  const model::Model& model = system_.model;
  system_.values.visit_with_jacobian(x);
  std::ranges::fill(weights_, BigFloat());
  for (std::size_t k = 0; k < entries_.size(); ++k) {
    const auto [row, column, node] = model.jacobian[k];
    const BigFloat& slope = system_.values[model.derivative(k)];
    entries_[k] = slope.is_finite() ? slope : BigFloat();
    weights_[row] = larger(
        weights_[row], fabs(entries_[k] * (x[column] == BigFloat() ? scales[column] : x[column])));
  }
  for (int i = 0; i < n_; ++i) {
    const BigFloat size = larger(fabs(system_.values[model.residuals[i]]), weights_[i]);
    weights_[i] = size == BigFloat() ? size : BigFloat(1) / size;
    direction_[i] = weights_[i] * system_.values[model.residuals[i]];
  }
  for (std::size_t k = 0; k < entries_.size(); ++k)
    entries_[k] = entries_[k] * weights_[model.jacobian[k].row];
}

BigFloat BigNewton::merit(const BigPoint& x) {
  system_.values.visit(x);
  BigFloat sum;
  for (int i = 0; i < n_; ++i) {
    const BigFloat term = weights_[i] * system_.values[system_.model.residuals[i]];
    sum = sum + term * term;
  }
  return sum;
}

/// From the weighted F, by the normal equations. Their slight damping leaves alone any direction in
/// which F does not change, as along a continuum.
void BigNewton::find_direction() {
  const auto& jacobian = system_.model.jacobian;
  const model::MatrixShape band = algebra_.band();
  algebra_.recycle();
  const BigAlgebra::Matrix normal{algebra_.matrix()};
  const BigAlgebra::Vector gradient = algebra_.vector();
  std::fill_n(gradient.data(), n_, BigFloat());
  for (std::size_t k = 0, row_begin = 0; k < entries_.size(); ++k) {
    const auto [row, column, node] = jacobian[k];
    if (jacobian[row_begin].row != row) row_begin = k;
    gradient[column] = gradient[column] + entries_[k] * direction_[row];
    for (std::size_t j = row_begin; j <= k; ++j) {
      BigFloat& entry = normal.entries[band.index(column, jacobian[j].column)];
      normal.entries[band.index(jacobian[j].column, column)] = entry =
          entry + entries_[k] * entries_[j];
    }
  }
  for (int i = 0; i < n_; ++i) {
    BigFloat& diagonal = normal.entries[band.index(i, i)];
    diagonal =
        diagonal == BigFloat() ? BigFloat(1) : diagonal + diagonal * BigFloat::power_of_two(-320);
  }
  const BigAlgebra::Vector solution = algebra_.solve(algebra_.factor(normal), gradient);
  std::copy_n(solution.data(), n_, direction_.begin());
}

/// An unknown that the trial takes nearly to zero is first tried there.
bool BigNewton::take_if_better(BigPoint& x, BigFloat& least) {
  system_.clamp(trial_);
  BigFloat found = merit(trial_);
  BigPoint zeroed = trial_;
  for (int i = 0; i < n_; ++i) {
    if (fabs(trial_[i]) < fabs(x[i]) * BigFloat(1e-6))
      zeroed[i] = system_.bounds.clamp(i, BigFloat());
  }
  if (zeroed != trial_) {
    if (const BigFloat with_zeros = merit(zeroed);
        with_zeros <= found + found || (with_zeros < least && !found.is_finite())) {
      found = with_zeros;
      trial_ = zeroed;
    }
  }
  if (!(found < least * BigFloat(0.9375))) return false;
  least = found;
  for (int i = 0; i < n_; ++i) step_[i] = trial_[i] - x[i];
  x = trial_;
  return true;
}

bool BigNewton::descend(BigPoint& x, BigFloat& least) {
  constexpr int most_halvings = 5;
  for (int halvings = 0; halvings <= most_halvings; ++halvings) {
    for (int i = 0; i < n_; ++i)
      trial_[i] = x[i] - direction_[i] * BigFloat::power_of_two(-halvings);
    if (take_if_better(x, least)) return true;
  }
  return false;
}

/// To the limit of the geometric series that each unknown's last two steps begin.
bool BigNewton::extrapolate(BigPoint& x, BigFloat& least) {
  for (int i = 0; i < n_; ++i) {
    const BigFloat ratio = step_[i] / step_before_[i];
    trial_[i] = fabs(ratio) < BigFloat(1) ? x[i] + step_[i] * ratio / (BigFloat(1) - ratio) : x[i];
  }
  return take_if_better(x, least);
}

bool BigNewton::run(BigPoint& x, const BigPoint& scales, bool may_travel) {
  constexpr int free_steps = 8;
  constexpr int most_iterations = 100;
  constexpr int patience = 8;
  BigPoint start = x;
  const BigFloat rounding = BigFloat::power_of_two(2L * (4 - BigFloat::bits));
  std::ranges::fill(step_, BigFloat());
  BigFloat record = kernels::infinity<BigFloat>();
  bool has_step_before = false;
  for (int count = 0, idle = 0; count < most_iterations && idle < patience; ++count, ++idle) {
    if (pause != nullptr) (*pause)();
    weigh(x, scales);
    BigFloat least;
    for (const BigFloat& term : direction_) least = least + term * term;
    if (!least.is_finite()) return false;
    if (least <= rounding) std::ranges::fill(step_, BigFloat());
    if (least <= rounding) return true;
    if (least < record) {
      record = least * BigFloat(0.25);
      idle = 0;
    }
    find_direction();
    step_before_ = step_;
    if (!descend(x, least)) return true;
    has_step_before = !has_step_before || !extrapolate(x, least);
    if (may_travel && count < free_steps) start = x;
    for (int i = 0; i < n_; ++i) {
      if (larger(fabs(start[i]), scales[i]) < fabs(x[i] - start[i]) * BigFloat(16)) return false;
    }
  }
  return true;
}

}  // namespace manyroots::proof
