#pragma once

#include "kernels/linalg/whole_vector.hpp"
#include "kernels/numbers/format.hpp"

namespace manyroots::kernels {

template <class Vector>
MANYROOTS_INLINE auto is_within(const Vector& values, const Vector& limit) {
  auto holds = magnitude(values[0]) <= limit[0];
  for (int i = 1; i < values.size(); ++i) holds = holds && magnitude(values[i]) <= limit[i];
  return in_every_part(values, holds);
}

/// |A⁻¹| w, from the inverse's own columns. `column` is room for one.
template <class Algebra, class Factors, class Vector>
MANYROOTS_INLINE Vector sum_inverse_columns(Algebra& algebra, const Factors& lu, const Vector& w,
                                            Vector& column) {
  using Scalar = typename Algebra::Scalar;
  Vector total = algebra.vector();
  Scalar underflow(1);
  for (int j = 0; j < whole_size(w); ++j) underflow = underflow + whole_entry(w, j);
  for (int i = 0; i < w.size(); ++i) total[i] = underflow_error<Scalar>() * underflow;
  for (int j = 0; j < whole_size(w); ++j) {
    for (int i = 0; i < w.size(); ++i) column[i] = Scalar(whole_index(w, i) == j ? 1 : 0);
    algebra.solve_in_place(lu, column);
    const Scalar weight = whole_entry(w, j);
    for (int i = 0; i < w.size(); ++i) total[i] = total[i] + magnitude(column[i]) * weight;
  }
  return total;
}

/// Replaces a bound on |A⁻¹| w that exceeds its limit by the sum over the inverse's own columns.
/// Solving with the magnitudes of the factors is far cheaper, but on a large dense matrix it may
/// overestimate by many digits.
template <class Algebra, class Factors, class Vector>
MANYROOTS_INLINE void sharpen_inverse_bound(Algebra& algebra, const Factors& lu, const Vector& w,
                                            const Vector& limit, Vector& bound) {
  const auto is_loose = !is_within(bound, limit);
  if (!may_hold_beside(w, is_loose)) return;
  // No bound is below |A⁻¹ w|.
  Vector column = algebra.solve(lu, w);
  const auto may_gain = is_within(column, limit) && is_loose;
  if (!may_hold_beside(w, may_gain)) return;
  const Vector total = sum_inverse_columns(algebra, lu, w, column);
  for (int i = 0; i < w.size(); ++i) bound[i] = select(may_gain, total[i], bound[i]);
}

}  // namespace manyroots::kernels
