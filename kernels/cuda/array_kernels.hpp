#pragma once

#include "kernels/cuda/chunk.hpp"
#include "kernels/linalg/band_lu.hpp"

// Kernels of the algebra on arrays of systems. Each is a functor that queue_kernel() calls once for
// each index. Matrices are column-major, as cuBLAS and cuSOLVER have them.

namespace manyroots::kernels::cuda {

/// The array of pointers that a batched cuBLAS call takes; an index a system.
template <class Real>
struct FillPointers {
  Real** pointers;
  Real* first;
  Index stride;

  MANYROOTS_INLINE void operator()(Index system) const {
    pointers[system] = first + system * stride;
  }
};

/// An index an entry.
template <class Real>
struct Combine {
  Real a;
  const Real* p;
  Real b;
  const Real* q;
  Real* result;

  MANYROOTS_INLINE void operator()(Index k) const { result[k] = a * p[k] + b * q[k]; }
};

/// m·v; an index an entry of the product.
template <class Real>
struct Multiply {
  const Real* matrices;
  const Real* vectors;
  Real* products;
  int n;

  MANYROOTS_INLINE void operator()(Index k) const {
    const Index first = k / n * n;
    Real sum = 0;
    for (int j = 0; j < n; ++j) sum += matrices[(first + j) * n + k % n] * vectors[first + j];
    products[k] = sum;
  }
};

/// |U| v or |L| v, of the libraries' factors; an index an entry of the product.
template <class Real>
struct MultiplyTriangle {
  const Real* factors;
  const Real* vectors;
  Real* products;
  int n;
  bool is_upper;

  MANYROOTS_INLINE void operator()(Index k) const {
    const Index first = k / n * n;
    const auto i = static_cast<int>(k % n);
    const ColumnMajor<Real> lu{factors + first * n, n};
    // L's diagonal of ones is not stored.
    Real sum = is_upper ? 0 : vectors[k];
    for (int j = is_upper ? i : 0; j < (is_upper ? n : i); ++j)
      sum += magnitude(lu(i, j)) * vectors[first + j];
    products[k] = sum;
  }
};

/// Pᵀ v, in place; an index a system.
template <class Real>
struct UndoSwaps {
  /// Successive swaps, counted from 1.
  const int* pivots;
  Real* vectors;
  int n;

  MANYROOTS_INLINE void operator()(Index system) const {
    Real* x = vectors + system * n;
    for (int k = n - 1; k >= 0; --k) swap_where(true, x[k], x[pivots[system * n + k] - 1]);
  }
};

template <class Real>
MANYROOTS_INLINE Real identity_entry(Index k, int n) {
  return k % (Index(n) * n) % (n + 1) == 0 ? 1 : 0;
}

/// An index an entry.
template <class Real>
struct FillIdentity {
  Real* matrices;
  int n;

  MANYROOTS_INLINE void operator()(Index k) const { matrices[k] = identity_entry<Real>(k, n); }
};

/// |R| w for a computed inverse R, with what underflow may have taken from R and from the sum. An
/// index an entry of the product.
template <class Real>
struct BoundByInverse {
  const Real* inverses;
  const Real* vectors;
  Real* bounds;
  int n;

  MANYROOTS_INLINE void operator()(Index k) const {
    const Index first = k / n * n;
    const ColumnMajor<Real> inverse{inverses + first * n, n};
    Real sum = underflow_error<Real>();
    for (int j = 0; j < n; ++j)
      sum += (magnitude(inverse(static_cast<int>(k % n), j)) + underflow_error<Real>()) *
             vectors[first + j];
    bounds[k] = sum;
  }
};

/// Sets the flag of each matrix that is not finite; an index an entry. The flags begin as zeros.
template <class Real>
struct FlagNonFinite {
  const Real* matrices;
  int* flags;
  Index entries;

  MANYROOTS_INLINE void operator()(Index k) const {
    if (!(magnitude(matrices[k]) < infinity<Real>())) flags[k / entries] = 1;
  }
};

/// The libraries may hang on NaN, so they get the identity in place of a flagged matrix.
template <class Real>
struct CopyForFactoring {
  const Real* matrices;
  const int* flags;
  Real* copies;
  int n;

  MANYROOTS_INLINE void operator()(Index k) const {
    const Index entries = Index(n) * n;
    copies[k] = flags[k / entries] == 0 ? matrices[k] : identity_entry<Real>(k, n);
  }
};

/// Makes NaN of each solution whose matrix was flagged or singular, as the driver expects.
template <class Real>
struct SpoilSolutions {
  Real* solutions;
  const int* flags;
  const int* infos;
  int n;

  MANYROOTS_INLINE void operator()(Index k) const {
    if (flags[k / n] != 0 || infos[k / n] != 0) solutions[k] = not_a_number<Real>();
  }
};

}  // namespace manyroots::kernels::cuda
