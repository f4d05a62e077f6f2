#pragma once

#include "kernels/linalg/band.hpp"
#include "kernels/numbers/format.hpp"

// LU with partial pivoting in which no index depends on the data. The pivot row is compared with
// each row below it and swapped, by selection, when that one is larger. Every SIMD lane thus
// pivots on its own, and a GPU thread keeps its matrix in registers. A zero pivot is not trapped:
// it makes every solve non-finite, which the driver sees.

namespace manyroots::kernels {

template <class Mask, class Scalar>
MANYROOTS_INLINE void swap_where(const Mask& mask, Scalar& first, Scalar& second) {
  const Scalar old_first = first;
  first = select(mask, second, old_first);
  second = select(mask, old_first, second);
}

/// Factorizes `matrix`, of shape `band`, into `lu`, of shape `band.filled()`. The diagonal of
/// `lu` holds the reciprocals of the pivots.
template <class Scalar, class Matrix, class Factors, class Swaps>
MANYROOTS_INLINE void factor_band(Band band, const Matrix& matrix, Factors& lu, Swaps& swaps) {
  const Band wide = band.filled();
  MANYROOTS_UNROLL
  for (int i = 0; i < band.n; ++i) {
    MANYROOTS_UNROLL
    for (int j = wide.first_column(i); j < wide.end_column(i); ++j) {
      lu[wide.index(i, j)] = j < band.end_column(i) ? matrix[band.index(i, j)] : Scalar(0);
    }
  }
  MANYROOTS_UNROLL
  for (int k = 0; k < band.n; ++k) {
    MANYROOTS_UNROLL
    for (int i = k + 1; i < band.end_row(k); ++i) {
      const auto swap = magnitude(lu[wide.index(k, k)]) < magnitude(lu[wide.index(i, k)]);
      swaps[band.swap_index(k, i)] = swap;
      if (!may_hold(swap)) continue;
      MANYROOTS_UNROLL
      for (int j = k; j < wide.end_column(k); ++j) {
        swap_where(swap, lu[wide.index(k, j)], lu[wide.index(i, j)]);
      }
    }
    const Scalar reciprocal = pivot_reciprocal(lu[wide.index(k, k)]);
    lu[wide.index(k, k)] = reciprocal;
    MANYROOTS_UNROLL
    for (int i = k + 1; i < band.end_row(k); ++i) {
      const Scalar multiplier = lu[wide.index(i, k)] * reciprocal;
      lu[wide.index(i, k)] = multiplier;
      MANYROOTS_UNROLL
      for (int j = k + 1; j < wide.end_column(k); ++j) {
        lu[wide.index(i, j)] = lu[wide.index(i, j)] - multiplier * lu[wide.index(k, j)];
      }
    }
  }
}

template <bool Magnitudes, class Scalar>
MANYROOTS_INLINE Scalar eliminated(const Scalar& sum, const Scalar& entry, const Scalar& x) {
  if constexpr (Magnitudes) {
    return sum + magnitude(entry) * x;
  } else {
    return sum - entry * x;
  }
}

template <bool Magnitudes, class Scalar>
MANYROOTS_INLINE Scalar divided_by_pivot(const Scalar& sum, const Scalar& reciprocal) {
  if constexpr (Magnitudes) {
    return sum * magnitude(reciprocal) + underflow_error<Scalar>();
  } else {
    return sum * reciprocal;
  }
}

/// Overwrites the right-hand side `x` with the solution. With `Magnitudes` nothing cancels, so for
/// a positive `x` the result is at least |A⁻¹| x.
template <class Scalar, bool Magnitudes = false, class Factors, class Swaps, class Vector>
MANYROOTS_INLINE void solve_band(Band band, const Factors& lu, const Swaps& swaps, Vector& x) {
  const Band wide = band.filled();
  MANYROOTS_UNROLL
  for (int k = 0; k < band.n; ++k) {
    MANYROOTS_UNROLL
    for (int i = k + 1; i < band.end_row(k); ++i) {
      if (may_hold(swaps[band.swap_index(k, i)])) {
        swap_where(swaps[band.swap_index(k, i)], x[k], x[i]);
      }
    }
    MANYROOTS_UNROLL
    for (int i = k + 1; i < band.end_row(k); ++i)
      x[i] = eliminated<Magnitudes, Scalar>(x[i], lu[wide.index(i, k)], x[k]);
  }
  MANYROOTS_UNROLL
  for (int k = band.n - 1; k >= 0; --k) {
    Scalar sum = x[k];
    // The newest unknown comes last, so that the other products need not wait for it.
    MANYROOTS_UNROLL
    for (int j = wide.end_column(k) - 1; j > k; --j)
      sum = eliminated<Magnitudes, Scalar>(sum, lu[wide.index(k, j)], x[j]);
    x[k] = divided_by_pivot<Magnitudes, Scalar>(sum, lu[wide.index(k, k)]);
  }
}

/// product = Pᵀ|L||U| x: the steps of a solve, undone in magnitudes.
template <class Scalar, class Factors, class Swaps, class Vector>
MANYROOTS_INLINE void multiply_band_factors(Band band, const Factors& lu, const Swaps& swaps,
                                            const Vector& x, Vector& product) {
  const Band wide = band.filled();
  MANYROOTS_UNROLL
  for (int k = band.n - 1; k >= 0; --k) {
    Scalar sum = magnitude(pivot_of_reciprocal(lu[wide.index(k, k)])) * x[k];
    MANYROOTS_UNROLL
    for (int j = k + 1; j < wide.end_column(k); ++j)
      sum = sum + magnitude(lu[wide.index(k, j)]) * x[j];
    product[k] = sum;
    MANYROOTS_UNROLL
    for (int i = k + 1; i < band.end_row(k); ++i)
      product[i] = product[i] + magnitude(lu[wide.index(i, k)]) * sum;
    MANYROOTS_UNROLL
    for (int i = band.end_row(k) - 1; i > k; --i) {
      if (may_hold(swaps[band.swap_index(k, i)]))
        swap_where(swaps[band.swap_index(k, i)], product[k], product[i]);
    }
  }
}

template <class Scalar, class Matrix, class Vector>
MANYROOTS_INLINE void multiply_band(Band band, const Matrix& matrix, const Vector& x,
                                    Vector& product) {
  MANYROOTS_UNROLL
  for (int i = 0; i < band.n; ++i) {
    Scalar sum(0);
    MANYROOTS_UNROLL
    for (int j = band.first_column(i); j < band.end_column(i); ++j) {
      const Scalar term = matrix[band.index(i, j)] * x[j];
      sum = j == band.first_column(i) ? term : sum + term;
    }
    product[i] = sum;
  }
}

}  // namespace manyroots::kernels
