#pragma once

#include "kernels/linalg/sparse_lu.hpp"

namespace manyroots::kernels {

/// Row `column` of |A⁻¹|, times w, by a solve with the transposed factors. `work` has room for n.
template <class Scalar>
MANYROOTS_INLINE Scalar weigh_row_of_inverse(const Elimination& plan, const Scalar* lu, int column,
                                             const Scalar* w, Scalar* work) {
  const auto [starts, columns] = plan.factors;
  for (int j = 0; j < plan.n; ++j) work[j] = Scalar(j == column ? 1 : 0);
  for (int k = plan.steps[column]; k < plan.n; ++k) {
    const int pivot = plan.pivots[k];
    const Scalar z = work[columns[pivot]] * lu[pivot];
    work[columns[pivot]] = z;
    for (int e = pivot + 1; e < starts[k + 1]; ++e)
      work[columns[e]] = minus_product(work[columns[e]], lu[e], z);
  }
  Scalar total(0);
  for (int k = plan.n - 1; k >= 0; --k) {
    const Scalar y = work[columns[plan.pivots[k]]];
    for (int e = starts[k]; e < plan.pivots[k]; ++e)
      work[columns[e]] = minus_product(work[columns[e]], lu[e], y);
    total = plus_product(total, magnitude(y), w[plan.rows[k]]);
  }
  return total;
}

/// Bounds |A⁻¹| w by the magnitudes of the factors, and then by the inverse's own row for each
/// unknown whose bound exceeds its limit. In a network those are few: the ones near zero.
///
/// A computed row y errs by at most γ|y||L||U||A⁻¹|. The root test's w has the term γ|L||U| r,
/// which covers that wherever the test passes: were the true bound θr with θ > 1 at its worst
/// unknown, it would be at most θ times the computed one, which is below r.
template <class Scalar>
MANYROOTS_INLINE void bound_sparse_inverse(const Elimination& plan, const Scalar* lu,
                                           const Scalar* w, const Scalar* limit, Scalar* bound,
                                           Scalar* work) {
  const auto is_within = [&](const Scalar* values) {
    auto holds = always<Scalar>();
    for (int i = 0; i < plan.n; ++i) holds = holds && magnitude(values[i]) <= limit[i];
    return holds;
  };
  solve_sparse<true>(plan, lu, w, bound);
  if (!may_hold(!is_within(bound))) return;
  // No bound is below |A⁻¹ w|.
  solve_sparse<false>(plan, lu, w, work);
  const auto may_gain = is_within(work);
  if (!may_hold(may_gain)) return;
  // What a row loses to underflow counts with r and |U| r, for which the limits and w stand.
  Scalar underflow(1);
  for (int i = 0; i < plan.n; ++i) underflow = underflow + w[i] + limit[i];
  underflow = Format<Scalar>::tiny() * underflow;
  for (int i = 0; i < plan.n; ++i) {
    const auto exceeds = may_gain && !(bound[i] <= limit[i]);
    if (may_hold(exceeds))
      bound[i] = select(exceeds, weigh_row_of_inverse(plan, lu, i, w, work) + underflow, bound[i]);
  }
}

}  // namespace manyroots::kernels
