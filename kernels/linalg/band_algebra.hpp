#pragma once

#include "kernels/linalg/band_lu.hpp"

namespace manyroots::kernels {

/// The linear algebra of an engine whose scalar is one system, or one system a lane.
/// `Storage` gives the band and makes the arrays: vector(), matrix(), factors() and swaps().
template <class Storage>
class BandAlgebra : public Storage {
 public:
  using Scalar = typename Storage::Scalar;
  using Vector = typename Storage::Vector;
  struct Matrix {
    typename Storage::MatrixEntries entries;
  };
  struct Factors {
    typename Storage::FactorEntries entries;
    typename Storage::Swaps swaps;
  };

  using Storage::Storage;

  MANYROOTS_INLINE Vector combine(Ratio a, const Vector& p, Ratio b, const Vector& q) {
    Vector result = this->vector();
    combine_entries(this->band().n, a, p, b, q, result);
    return result;
  }

  MANYROOTS_INLINE Matrix combine(Ratio a, const Matrix& p, Ratio b, const Matrix& q) {
    Matrix result{this->matrix()};
    combine_entries(this->band().entries(), a, p.entries, b, q.entries, result.entries);
    return result;
  }

  MANYROOTS_INLINE Factors factor(const Matrix& m) {
    Factors lu{this->factors(), this->swaps()};
    factor_band<Scalar>(plain_band(), m.entries, lu.entries, lu.swaps);
    return lu;
  }

  MANYROOTS_INLINE Vector solve(const Factors& lu, const Vector& r) {
    Vector x = copy(r);
    solve_in_place(lu, x);
    return x;
  }

  MANYROOTS_INLINE void solve_in_place(const Factors& lu, Vector& x) {
    solve_band<Scalar>(plain_band(), lu.entries, lu.swaps, x);
  }

  MANYROOTS_INLINE Vector solve_magnitudes(const Factors& lu, const Vector& w) {
    Vector x = copy(w);
    solve_band<Scalar, true>(plain_band(), lu.entries, lu.swaps, x);
    return x;
  }

  MANYROOTS_INLINE Vector multiply(const Matrix& m, const Vector& v) {
    Vector product = this->vector();
    multiply_band<Scalar>(plain_band(), m.entries, v, product);
    return product;
  }

  MANYROOTS_INLINE Vector multiply_magnitudes(const Factors& lu, const Vector& v) {
    Vector product = this->vector();
    multiply_band_factors<Scalar>(plain_band(), lu.entries, lu.swaps, v, product);
    return product;
  }

 protected:
  /// A storage's shape may know more than its band.
  [[nodiscard]] MANYROOTS_INLINE Band plain_band() const {
    const auto& shape = this->band();
    return {shape.n, shape.lower, shape.upper};
  }

  MANYROOTS_INLINE Vector copy(const Vector& v) {
    Vector result = this->vector();
    MANYROOTS_UNROLL
    for (int i = 0; i < this->band().n; ++i) result[i] = v[i];
    return result;
  }

  template <class Entries>
  MANYROOTS_INLINE static void combine_entries(int count, Ratio a, const Entries& p, Ratio b,
                                               const Entries& q, Entries& result) {
    const auto p_weight = a.as<Scalar>();
    const auto q_weight = b.as<Scalar>();
    MANYROOTS_UNROLL
    for (int i = 0; i < count; ++i) result[i] = p_weight * p[i] + q_weight * q[i];
  }
};

}  // namespace manyroots::kernels
