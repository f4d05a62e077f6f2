#pragma once

#include <optional>
#include <vector>

#include "host/model/sparsity.hpp"
#include "kernels/linalg/sparse_inverse_bound.hpp"

namespace manyroots::backends {

/// The sparse LU of one matrix: with the shared pivots if they suit it, and else with KLU's.
template <class Real>
class SparseFactors {
 public:
  explicit SparseFactors(const model::Sparsity& pattern)
      : pattern_(&pattern), work_(2 * pattern.size()) {}

  void factor(const Real* matrix) {
    own_order_.reset();
    if (!eliminate(matrix)) factor_with_own_pivots(matrix);
  }

  /// False if there are none, and the factors are then as they were.
  bool factor_with_own_pivots(const Real* matrix) {
    std::vector<double> values(pattern_->entries());
    for (std::size_t e = 0; e < values.size(); ++e) values[e] = static_cast<double>(matrix[e]);
    std::optional<model::PivotOrder> order = pattern_->order_for(values);
    if (!order) return false;
    own_order_ = std::move(order);
    eliminate(matrix);
    return true;
  }

  // These overwrite `x` with what the kernels make of it.

  void solve(Real* x) { kernels::solve_sparse<false>(plan(), entries_.data(), copy(x), x); }
  void bound_inverse(Real* x, const Real* limit) {
    kernels::bound_sparse_inverse(plan(), entries_.data(), copy(x), limit, x,
                                  &work_[pattern_->size()]);
  }
  void multiply_magnitudes(Real* x) {
    kernels::multiply_sparse_factors(plan(), entries_.data(), copy(x), x, &work_[pattern_->size()]);
  }

 private:
  [[nodiscard]] const model::PivotOrder& order() const {
    return own_order_ ? *own_order_ : pattern_->order();
  }
  [[nodiscard]] kernels::Elimination plan() const { return pattern_->plan(order()); }

  bool eliminate(const Real* matrix) {
    entries_.resize(order().entries());
    return kernels::factor_sparse(plan(), matrix, entries_.data(), work_.data());
  }

  const Real* copy(const Real* x) {
    std::copy_n(x, pattern_->size(), work_.begin());
    return work_.data();
  }

  const model::Sparsity* pattern_;
  std::optional<model::PivotOrder> own_order_;
  std::vector<Real> entries_;
  std::vector<Real> work_;
};

}  // namespace manyroots::backends
