#pragma once

#include "kernels/numbers/format.hpp"

// Sparse LU with pivots that were chosen beforehand, so that no index depends on the data. The
// computed factors are those of a matrix within γ|L||U| of A whatever the pivots are, so poor ones
// can make the root test fail, but never pass. A zero pivot makes every solve non-finite.

namespace manyroots::kernels {

/// Compressed rows: row i has the entries [starts[i], starts[i + 1]).
struct SparseRows {
  const int* starts;
  const int* columns;
};

/// The plan of a factorization. Rows and columns keep the matrix's own numbers throughout.
struct Elimination {
  int n;
  SparseRows matrix;
  /// A row for each step: its entries of L in the order of their steps, its pivot, and those of U.
  SparseRows factors;
  /// By step: the matrix's row, and the pivot's place among the factors.
  const int* rows;
  const int* pivots;
  /// By column: the step that eliminates it, and a weight that makes the columns comparable.
  const int* steps;
  const double* weights;
};

// A scalar with a fused multiply-add overloads these two.

template <class Scalar>
MANYROOTS_INLINE Scalar plus_product(const Scalar& sum, const Scalar& a, const Scalar& b) {
  return sum + a * b;
}

template <class Scalar>
MANYROOTS_INLINE Scalar minus_product(const Scalar& sum, const Scalar& a, const Scalar& b) {
  return sum - a * b;
}

/// Factorizes a row at a time, and leaves the reciprocal of each pivot in its place. `work` has
/// room for 2n. Returns whether the pivots suit the matrix: whether no row of |L||U| has outgrown
/// that of |A| by more than a third of the digits.
template <class Scalar, class Matrix>
MANYROOTS_INLINE auto factor_sparse(const Elimination& plan, const Matrix& matrix, Scalar* lu,
                                    Scalar* work) {
  const auto [starts, columns] = plan.factors;
  const Scalar zero(0);
  const Scalar most_growth(has_few_digits<Scalar>() ? 0x1p8 : 0x1p17);
  Scalar* const row = work;
  Scalar* const sizes_in_u = work + plan.n;
  for (int j = 0; j < plan.n; ++j) row[j] = zero;
  auto suits = always<Scalar>();
  for (int k = 0; k < plan.n; ++k) {
    Scalar size = zero;
    for (int e = plan.matrix.starts[plan.rows[k]]; e < plan.matrix.starts[plan.rows[k] + 1]; ++e) {
      const int j = plan.matrix.columns[e];
      row[j] = matrix[e];
      size = plus_product(size, magnitude(row[j]), Scalar(plan.weights[j]));
    }
    const int pivot = plan.pivots[k];
    Scalar growth = zero;
    for (int e = starts[k]; e < pivot; ++e) {
      const int step = plan.steps[columns[e]];
      const Scalar multiplier = row[columns[e]] * lu[plan.pivots[step]];
      row[columns[e]] = zero;
      lu[e] = multiplier;
      growth = plus_product(growth, magnitude(multiplier), sizes_in_u[step]);
      for (int f = plan.pivots[step] + 1; f < starts[step + 1]; ++f)
        row[columns[f]] = minus_product(row[columns[f]], multiplier, lu[f]);
    }
    suits = suits && growth <= most_growth * size;
    size = zero;
    for (int e = pivot; e < starts[k + 1]; ++e) {
      lu[e] = row[columns[e]];
      row[columns[e]] = zero;
      size = plus_product(size, magnitude(lu[e]), Scalar(plan.weights[columns[e]]));
    }
    sizes_in_u[k] = size;
    lu[pivot] = pivot_reciprocal(lu[pivot]);
  }
  return suits;
}

/// x = A \ r, in two different arrays. With `Magnitudes` nothing cancels, so for a positive r the
/// result is at least |A⁻¹| r.
template <bool Magnitudes, class Scalar>
MANYROOTS_INLINE void solve_sparse(const Elimination& plan, const Scalar* lu, const Scalar* r,
                                   Scalar* x) {
  const int* const starts = plan.factors.starts;
  const int* const columns = plan.factors.columns;
  const auto eliminate = [&](const Scalar& sum, int e) {
    if constexpr (Magnitudes) {
      return plus_product(sum, magnitude(lu[e]), x[columns[e]]);
    } else {
      return minus_product(sum, lu[e], x[columns[e]]);
    }
  };
  for (int k = 0; k < plan.n; ++k) {
    Scalar sum = r[plan.rows[k]];
    for (int e = starts[k]; e < plan.pivots[k]; ++e) sum = eliminate(sum, e);
    x[columns[plan.pivots[k]]] = sum;
  }
  for (int k = plan.n - 1; k >= 0; --k) {
    const int pivot = plan.pivots[k];
    Scalar sum = x[columns[pivot]];
    // The newest unknown comes last, so that the other products need not wait for it.
    for (int e = starts[k + 1] - 1; e > pivot; --e) sum = eliminate(sum, e);
    if constexpr (Magnitudes) {
      x[columns[pivot]] = sum * magnitude(lu[pivot]) + underflow_error<Scalar>();
    } else {
      x[columns[pivot]] = sum * lu[pivot];
    }
  }
}

/// At least Pᵀ|L||U| x. `work` has room for n.
template <class Scalar>
MANYROOTS_INLINE void multiply_sparse_factors(const Elimination& plan, const Scalar* lu,
                                              const Scalar* x, Scalar* product, Scalar* work) {
  const auto [starts, columns] = plan.factors;
  Scalar multipliers(0);
  Scalar total(1);
  for (int k = 0; k < plan.n; ++k) {
    const int pivot = plan.pivots[k];
    Scalar sum = magnitude(pivot_of_reciprocal(lu[pivot])) * x[columns[pivot]];
    for (int e = pivot + 1; e < starts[k + 1]; ++e)
      sum = plus_product(sum, magnitude(lu[e]), x[columns[e]]);
    work[columns[pivot]] = sum;
    Scalar own_multipliers(0);
    for (int e = starts[k]; e < pivot; ++e) {
      sum = plus_product(sum, magnitude(lu[e]), work[columns[e]]);
      own_multipliers = own_multipliers + magnitude(lu[e]);
    }
    product[plan.rows[k]] = sum;
    multipliers = multipliers + own_multipliers;
    total = total + sum;
  }
  // The root test's allowance for underflow takes no multiplier to exceed 1. Here they may, and
  // they magnify what a solve with U loses.
  const Scalar underflow = Format<Scalar>::tiny() * total * (Scalar(1) + multipliers);
  for (int i = 0; i < plan.n; ++i) product[i] = product[i] + underflow;
}

template <class Scalar, class Matrix>
MANYROOTS_INLINE void multiply_sparse(const Elimination& plan, const Matrix& matrix,
                                      const Scalar* x, Scalar* product) {
  for (int i = 0; i < plan.n; ++i) {
    Scalar sum(0);
    for (int e = plan.matrix.starts[i]; e < plan.matrix.starts[i + 1]; ++e)
      sum = plus_product(sum, matrix[e], x[plan.matrix.columns[e]]);
    product[i] = sum;
  }
}

}  // namespace manyroots::kernels
