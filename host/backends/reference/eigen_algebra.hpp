#pragma once

#include <Eigen/Core>
#include <Eigen/LU>

#include "kernels/linalg/band.hpp"
#include "kernels/numbers/format.hpp"
#include "kernels/scalar.hpp"

namespace manyroots::backends {

/// The reference's linear algebra, in any scalar type: dense, plain, and shared with no other
/// engine.
template <class Real>
class EigenAlgebra {
  using Dense = Eigen::Matrix<Real, Eigen::Dynamic, Eigen::Dynamic>;

 public:
  using Scalar = Real;
  using Vector = Eigen::Matrix<Real, Eigen::Dynamic, 1>;
  /// Row after row.
  struct Matrix {
    Vector entries;
  };
  using Factors = Eigen::PartialPivLU<Dense>;

  explicit EigenAlgebra(const kernels::Band& band) : n_(band.n) {}

  [[nodiscard]] kernels::Band band() const { return {n_, n_ - 1, n_ - 1}; }
  [[nodiscard]] Vector vector() const { return Vector::Zero(n_); }
  [[nodiscard]] Vector matrix() const { return Vector::Zero(Eigen::Index{n_} * n_); }

  [[nodiscard]] Vector combine(kernels::Ratio a, const Vector& p, kernels::Ratio b,
                               const Vector& q) const {
    return p * a.as<Real>() + q * b.as<Real>();
  }
  [[nodiscard]] Matrix combine(kernels::Ratio a, const Matrix& p, kernels::Ratio b,
                               const Matrix& q) const {
    return {combine(a, p.entries, b, q.entries)};
  }
  [[nodiscard]] Factors factor(const Matrix& m) const;
  [[nodiscard]] Vector solve(const Factors& lu, const Vector& r) const;
  [[nodiscard]] Vector multiply(const Matrix& m, const Vector& v) const {
    return dense(m).lazyProduct(v);
  }
  void solve_in_place(const Factors& lu, Vector& x) const { x = solve(lu, x); }

  [[nodiscard]] Vector solve_magnitudes(const Factors& lu, const Vector& w) const {
    const Dense& factors = lu.matrixLU();
    Vector x = lu.permutationP() * w;
    for (int i = 0; i < n_; ++i) {
      for (int j = 0; j < i; ++j) x[i] += std::abs(factors(i, j)) * x[j];
    }
    for (int i = n_ - 1; i >= 0; --i) {
      for (int j = i + 1; j < n_; ++j) x[i] += std::abs(factors(i, j)) * x[j];
      x[i] = x[i] / std::abs(factors(i, i)) + kernels::underflow_error<Real>();
    }
    return x;
  }

  [[nodiscard]] Vector multiply_magnitudes(const Factors& lu, const Vector& v) const {
    const Dense& factors = lu.matrixLU();
    Vector product = vector();
    for (int i = n_ - 1; i >= 0; --i) {
      for (int j = i; j < n_; ++j) product[i] += std::abs(factors(i, j)) * v[j];
      for (int k = i + 1; k < n_; ++k) product[k] += std::abs(factors(k, i)) * product[i];
    }
    return lu.permutationP().transpose() * product;
  }

  // Eigen's values free themselves.
  void keep() {}
  void recycle() {}

 private:
  [[nodiscard]] Dense dense(const Matrix& m) const {
    return Eigen::Map<const Dense>(m.entries.data(), n_, n_).transpose();
  }

  int n_;
};

// Out of line, so that Eigen's LU is compiled once for each type.

template <class Real>
auto EigenAlgebra<Real>::factor(const Matrix& m) const -> Factors {
  return Factors(dense(m));
}

template <class Real>
auto EigenAlgebra<Real>::solve(const Factors& lu, const Vector& r) const -> Vector {
  return lu.solve(r);
}

extern template class EigenAlgebra<double>;
extern template class EigenAlgebra<float>;

}  // namespace manyroots::backends
