#pragma once

#include <algorithm>
#include <deque>
#include <type_traits>
#include <vector>

#include "host/backends/scalar/blocked_lu.hpp"
#include "host/backends/scalar/sparse_factors.hpp"
#include "host/model/matrix_shape.hpp"
#include "kernels/linalg/band_algebra.hpp"
#include "kernels/linalg/inverse_bound.hpp"

namespace manyroots::backends {

/// An array in a Pool. Copies share their elements.
template <class T>
class PoolArray {
 public:
  PoolArray() = default;
  PoolArray(T* data, int size) : data_(data), size_(size) {}
  [[nodiscard]] int size() const { return size_; }
  [[nodiscard]] T* data() const { return data_; }
  T& operator[](int i) const { return data_[i]; }

 private:
  T* data_ = nullptr;
  int size_ = 0;
};

/// Hands out arrays of one size, and reuses them after recycle().
template <class T>
class Pool {
 public:
  explicit Pool(int size) : size_(size) {}

  PoolArray<T> take() {
    if (used_ == arrays_.size()) arrays_.emplace_back(size_);
    return {arrays_[used_++].data(), size_};
  }
  void keep() { kept_ = used_; }
  void recycle() { used_ = kept_; }

 private:
  int size_;
  std::vector<std::vector<T>> arrays_;
  std::size_t used_ = 0;
  std::size_t kept_ = 0;
};

template <class Real>
class PoolStorage {
 public:
  using Scalar = Real;
  using Vector = PoolArray<Real>;
  using MatrixEntries = Vector;
  using FactorEntries = Vector;
  using Swaps = PoolArray<int>;

  /// A band too wide to gain from is stored as a full matrix, for the blocked LU.
  explicit PoolStorage(const model::MatrixShape& shape)
      : blocked_(std::is_floating_point_v<Real> && shape.sparse == nullptr && shape.n > 32 &&
                 40.0 * shape.lower * shape.filled().upper > 1.0 * shape.n * shape.n),
        band_(blocked_ ? model::MatrixShape({shape.n, shape.n - 1, shape.n - 1}) : shape),
        vectors_(band_.n),
        matrices_(sparse() ? band_.entries() : band_.filled().entries()),
        swaps_(blocked_ ? band_.n : band_.swaps()) {}

  [[nodiscard]] model::MatrixShape band() const { return band_; }
  [[nodiscard]] bool sparse() const { return band_.sparse != nullptr; }
  [[nodiscard]] bool blocked() const { return blocked_; }
  Vector vector() { return vectors_.take(); }
  FactorEntries factors() { return matrices_.take(); }
  Swaps swaps() { return swaps_.take(); }

  SparseFactors<Real>& sparse_factors() {
    if (sparse_used_ == sparse_factors_.size()) sparse_factors_.emplace_back(*band_.sparse);
    return sparse_factors_[sparse_used_++];
  }

  MatrixEntries matrix() {
    const MatrixEntries entries = matrices_.take();
    if (has_zeros_) std::fill_n(entries.data(), entries.size(), Real(0));
    return entries;
  }

  /// For a Jacobian that sets every entry.
  void stop_clearing_matrices() { has_zeros_ = false; }

  void keep() {
    vectors_.keep();
    matrices_.keep();
    swaps_.keep();
  }

  void recycle_vectors() { vectors_.recycle(); }

  void recycle() {
    vectors_.recycle();
    matrices_.recycle();
    swaps_.recycle();
    sparse_used_ = 0;
  }

 private:
  bool blocked_;
  bool has_zeros_ = true;
  model::MatrixShape band_;
  Pool<Real> vectors_;
  Pool<Real> matrices_;
  Pool<int> swaps_;
  std::deque<SparseFactors<Real>> sparse_factors_;
  std::size_t sparse_used_ = 0;
};

/// Linear algebra for one system of any size, in any type: banded or sparse.
template <class Real>
class PoolAlgebra : public kernels::BandAlgebra<PoolStorage<Real>> {
  using Base = kernels::BandAlgebra<PoolStorage<Real>>;

 public:
  using Base::Base;
  using typename Base::Matrix;
  using typename Base::Vector;

  struct Factors : Base::Factors {
    SparseFactors<Real>* sparse = nullptr;
  };

  Factors factor(const Matrix& m) {
    if (!this->sparse()) return {Base::factor(m)};
    SparseFactors<Real>& lu = this->sparse_factors();
    lu.factor(m.entries.data());
    return {{}, &lu};
  }

  Vector solve(const Factors& lu, const Vector& r) {
    Vector x = this->copy(r);
    solve_in_place(lu, x);
    return x;
  }

  void solve_in_place(const Factors& lu, Vector& x) {
    this->sparse() ? lu.sparse->solve(x.data()) : Base::solve_in_place(lu, x);
  }

  Vector bound_inverse(const Factors& lu, const Vector& w, const Vector& limit) {
    if (!this->sparse()) return bound_full_inverse(*this, lu, w, limit);
    const Vector x = this->copy(w);
    lu.sparse->bound_inverse(x.data(), limit.data());
    return x;
  }

  Vector multiply(const Matrix& m, const Vector& v) {
    if (!this->sparse()) return Base::multiply(m, v);
    const Vector product = this->vector();
    kernels::multiply_sparse(this->band().sparse->plan(), m.entries, v.data(), product.data());
    return product;
  }

  Vector multiply_magnitudes(const Factors& lu, const Vector& v) {
    if (!this->sparse()) return Base::multiply_magnitudes(lu, v);
    const Vector x = this->copy(v);
    lu.sparse->multiply_magnitudes(x.data());
    return x;
  }

 protected:
  template <class Algebra>
  static Vector bound_full_inverse(Algebra& algebra, const Factors& lu, const Vector& w,
                                   const Vector& limit) {
    Vector bound = algebra.solve_magnitudes(lu, w);
    kernels::sharpen_inverse_bound(algebra, lu, w, limit, bound);
    return bound;
  }
};

/// The same in float or double, where a large dense matrix gets a blocked LU.
template <class Real>
class HostAlgebra : public PoolAlgebra<Real> {
  using Base = PoolAlgebra<Real>;

 public:
  using Base::Base;
  using typename Base::Factors;
  using typename Base::Matrix;
  using typename Base::Vector;

  using Base::combine;

  /// It writes every entry, so it skips the zeros that a new matrix would get.
  Matrix combine(kernels::Ratio a, const Matrix& p, kernels::Ratio b, const Matrix& q) {
    Matrix result{this->factors()};
    Base::combine_entries(this->band().entries(), a, p.entries, b, q.entries, result.entries);
    return result;
  }

  Factors factor(const Matrix& m) {
    if (!this->blocked()) return Base::factor(m);
    const Factors lu{{this->factors(), this->swaps()}};
    std::copy_n(m.entries.data(), m.entries.size(), lu.entries.data());
    BlockedLu<Real>::factor(this->band().n, lu.entries.data(), lu.swaps.data());
    return lu;
  }

  Vector solve(const Factors& lu, const Vector& r) {
    Vector x = this->copy(r);
    solve_in_place(lu, x);
    return x;
  }

  void solve_in_place(const Factors& lu, Vector& x) {
    if (!this->blocked()) return Base::solve_in_place(lu, x);
    BlockedLu<Real>::solve(x.size(), lu.entries.data(), lu.swaps.data(), x.data());
  }

  Vector solve_magnitudes(const Factors& lu, const Vector& w) {
    return this->blocked() ? with_factors(BlockedLu<Real>::solve_magnitudes, lu, w)
                           : Base::solve_magnitudes(lu, w);
  }

  Vector bound_inverse(const Factors& lu, const Vector& w, const Vector& limit) {
    return this->blocked() ? Base::bound_full_inverse(*this, lu, w, limit)
                           : Base::bound_inverse(lu, w, limit);
  }

  Vector multiply(const Matrix& m, const Vector& v) {
    if (!this->blocked()) return Base::multiply(m, v);
    const Vector product = this->vector();
    BlockedLu<Real>::multiply(v.size(), m.entries.data(), v.data(), product.data());
    return product;
  }

  Vector multiply_magnitudes(const Factors& lu, const Vector& v) {
    return this->blocked() ? with_factors(BlockedLu<Real>::multiply_magnitudes, lu, v)
                           : Base::multiply_magnitudes(lu, v);
  }

 private:
  template <class Routine>
  Vector with_factors(const Routine& routine, const Factors& lu, const Vector& v) {
    const Vector x = this->copy(v);
    routine(x.size(), lu.entries.data(), lu.swaps.data(), x.data());
    return x;
  }
};

}  // namespace manyroots::backends
