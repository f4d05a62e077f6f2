#include "host/solver/sensitivities.hpp"

#include <algorithm>
#include <limits>

#include "host/backends/tape_equations.hpp"
#include "host/model/assemble.hpp"

namespace manyroots::solver {

Sensitivities::Sensitivities(const backends::Job& job)
    : system_(job.model), x_(system_.size()), column_(x_), solution_(x_) {}

void Sensitivities::load(const Batch& batch, std::size_t row, const double* root, Proof proof) {
  system_.load(batch, row);
  std::copy_n(root, x_.size(), x_.begin());
  // Near a multiple root the Jacobian depends on digits beyond the tolerance.
  if (proof == Proof::unique && system_.linearize(x_) && system_.solve(system_.f(), solution_)) {
    for (std::size_t i = 0; i < x_.size(); ++i) x_[i] -= solution_[i];
  }
  // Rounding leaves the Jacobian at a multiple root tiny, but seldom zero.
  is_regular_ = system_.linearize(x_) && system_.jacobian_is_finite() && proof == Proof::unique;
}

void Sensitivities::write_derivatives(double* derivatives) {
  const int n = system_.size();
  const int params = system_.model()->param_count();
  if (!by_params_) {
    by_params_.emplace(model::with_param_derivatives(*system_.model()));
    param_entries_ = by_params_->model().jacobian;
    std::ranges::stable_sort(param_entries_, {}, &model::Entry::column);
  }
  backends::load_params(*by_params_, system_.batch(), system_.row());
  by_params_->visit_with_jacobian(x_);
  auto entry = param_entries_.begin();
  for (int k = 0; k < params; ++k) {
    std::ranges::fill(column_, 0);
    for (; entry != param_entries_.end() && entry->column == k; ++entry)
      column_[entry->row] = -(*by_params_)[entry->node];
    const bool exists = is_regular_ && system_.solve(column_, solution_);
    for (int i = 0; i < n; ++i) {
      derivatives[i * params + k] = exists ? static_cast<double>(solution_[i]) + 0.0
                                           : std::numeric_limits<double>::quiet_NaN();
    }
  }
}

double Sensitivities::condition() {
  const int n = system_.size();
  std::ranges::fill(column_, 0);
  const auto& entries = system_.model()->jacobian;
  for (std::size_t k = 0; k < entries.size(); ++k)
    column_[entries[k].column] += std::abs(system_.jacobian()[k]);
  const long double norm = backends::largest(column_);
  long double inverse_norm = 0;
  for (int j = 0; j < n; ++j) {
    std::ranges::fill(column_, 0);
    column_[j] = 1;
    if (!is_regular_ || !system_.solve(column_, solution_))
      return std::numeric_limits<double>::infinity();
    long double sum = 0;
    for (const long double value : solution_) sum += std::abs(value);
    inverse_norm = std::max(inverse_norm, sum);
  }
  return static_cast<double>(norm * inverse_norm);
}

}  // namespace manyroots::solver
