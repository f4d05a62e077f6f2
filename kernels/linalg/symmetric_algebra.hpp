#pragma once

#include "kernels/linalg/band.hpp"
#include "kernels/linalg/inverse_bound.hpp"

namespace manyroots::kernels {

/// A symmetric matrix keeps its lower triangle, a row after another.
MANYROOTS_INLINE constexpr int triangle_index(int i, int j) {
  return i < j ? j * (j + 1) / 2 + i : i * (i + 1) / 2 + j;
}
MANYROOTS_INLINE constexpr int triangle_size(int n) { return n * (n + 1) / 2; }

/// The linear algebra of positive definite matrices, as A = L D Lᵀ. A pivot that is not positive
/// makes every solution NaN. So wherever one is finite, the exact product of the factors is
/// positive definite, and its rounding is that of an LU with U = D Lᵀ.
template <class Number, class Array>
class SymmetricAlgebra {
 public:
  using Scalar = Number;
  using Vector = Array;
  using Matrix = Array;
  struct Factors {
    /// L, with D on its diagonal.
    Matrix entries;
    Vector reciprocals;
  };

  MANYROOTS_INLINE explicit SymmetricAlgebra(int n) : n_(n) {}

  [[nodiscard]] MANYROOTS_INLINE Band band() const { return {n_, n_ - 1, n_ - 1}; }
  /// Both are zero.
  [[nodiscard]] MANYROOTS_INLINE Vector vector() const { return Vector(n_); }
  [[nodiscard]] MANYROOTS_INLINE Matrix matrix() const { return Matrix(triangle_size(n_)); }

  [[nodiscard]] MANYROOTS_INLINE Factors factor(const Matrix& m) const {
    Factors f{m, vector()};
    Matrix& a = f.entries;
    Vector column = vector();
    for (int k = 0; k < n_; ++k) {
      const Scalar pivot = a[triangle_index(k, k)];
      f.reciprocals[k] = select(Scalar(0) < pivot, Scalar(1) / pivot, not_a_number<Scalar>());
      for (int i = k + 1; i < n_; ++i) {
        column[i] = a[triangle_index(i, k)];
        const Scalar multiplier = a[triangle_index(i, k)] = column[i] * f.reciprocals[k];
        for (int j = k + 1; j <= i; ++j)
          a[triangle_index(i, j)] = a[triangle_index(i, j)] - multiplier * column[j];
      }
    }
    return f;
  }

  MANYROOTS_INLINE void solve_in_place(const Factors& f, Vector& x) const {
    for (int i = 0; i < n_; ++i) {
      for (int k = 0; k < i; ++k) x[i] = x[i] - f.entries[triangle_index(i, k)] * x[k];
    }
    for (int k = n_ - 1; k >= 0; --k) {
      x[k] = x[k] * f.reciprocals[k];
      for (int i = n_ - 1; i > k; --i) x[k] = x[k] - f.entries[triangle_index(i, k)] * x[i];
    }
  }

  [[nodiscard]] MANYROOTS_INLINE Vector solve(const Factors& f, Vector r) const {
    solve_in_place(f, r);
    return r;
  }

  /// vᵀ A⁻¹ v, which takes half a solve.
  [[nodiscard]] MANYROOTS_INLINE Scalar inverse_form(const Factors& f, Vector v) const {
    Scalar form(0);
    for (int i = 0; i < n_; ++i) {
      for (int k = 0; k < i; ++k) v[i] = v[i] - f.entries[triangle_index(i, k)] * v[k];
      form = form + v[i] * (v[i] * f.reciprocals[i]);
    }
    return form;
  }

  [[nodiscard]] MANYROOTS_INLINE Vector multiply(const Matrix& m, const Vector& v) const {
    Vector product = vector();
    for (int i = 0; i < n_; ++i) {
      for (int j = 0; j < n_; ++j) product[i] = product[i] + m[triangle_index(i, j)] * v[j];
    }
    return product;
  }

  /// |L| D |Lᵀ| v
  [[nodiscard]] MANYROOTS_INLINE Vector multiply_magnitudes(const Factors& f, Vector v) const {
    for (int k = 0; k < n_; ++k) {
      for (int i = k + 1; i < n_; ++i)
        v[k] = v[k] + magnitude(f.entries[triangle_index(i, k)]) * v[i];
      v[k] = v[k] * magnitude(f.entries[triangle_index(k, k)]);
    }
    for (int i = n_ - 1; i > 0; --i) {
      for (int k = 0; k < i; ++k) v[i] = v[i] + magnitude(f.entries[triangle_index(i, k)]) * v[k];
    }
    return v;
  }

 private:
  int n_;
};

}  // namespace manyroots::kernels
