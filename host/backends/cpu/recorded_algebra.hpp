#pragma once

#include <memory>
#include <vector>

#include "host/backends/array.hpp"
#include "host/backends/cpu/recorded.hpp"
#include "host/model/matrix_shape.hpp"
#include "kernels/linalg/band_algebra.hpp"

namespace manyroots::cpu {

using backends::Array;

class RecordedStorage {
 public:
  using Scalar = Recorded;
  using Vector = Array<Recorded>;
  using MatrixEntries = Vector;
  using FactorEntries = Vector;
  using Swaps = Array<RecordedMask>;

  explicit RecordedStorage(const model::MatrixShape& shape) : band_(shape) {}

  [[nodiscard]] model::MatrixShape band() const { return band_; }
  [[nodiscard]] Vector vector() const { return Vector(band_.n); }
  [[nodiscard]] MatrixEntries matrix() const { return Vector(band_.entries()); }
  [[nodiscard]] FactorEntries factors() const { return Vector(band_.factor_entries()); }
  [[nodiscard]] Swaps swaps() const { return Swaps(band_.swaps()); }

 private:
  model::MatrixShape band_;
};

/// Unrolls all linear algebra into the program. A sparse matrix then has only the shared pivots.
class UnrolledAlgebra : public kernels::BandAlgebra<RecordedStorage> {
 public:
  using BandAlgebra::BandAlgebra;

  Factors factor(const Matrix& m);
  Vector solve(const Factors& lu, const Vector& r);
  void solve_in_place(const Factors& lu, Vector& x) { x = solve(lu, x); }
  Vector solve_magnitudes(const Factors& lu, const Vector& w);
  Vector multiply(const Matrix& m, const Vector& v);
  Vector multiply_magnitudes(const Factors& lu, const Vector& v);

 private:
  [[nodiscard]] const kernels::Elimination* plan() const {
    return band().sparse != nullptr ? &band().sparse->plan() : nullptr;
  }
};

/// Hands out scratch, and takes matrices back when they go out of scope so that few are in cache.
class ScratchPlan {
 public:
  using Block = std::shared_ptr<const std::uint32_t>;

  std::uint32_t reserve(int vectors);
  Block borrow(int vectors);
  [[nodiscard]] std::uint32_t size() const { return size_; }

 private:
  std::uint32_t size_ = 0;
  std::vector<std::pair<int, Block>> blocks_;
};

/// Records calls of the dense or sparse routines, on matrices in scratch. The loops over a
/// network's short rows are mostly indexing, so for a small one the work with the shared pivots is
/// spelt out.
class LoopedAlgebra {
 public:
  using Scalar = Recorded;
  using Vector = Array<Recorded>;

  /// A Jacobian moves to scratch when it is first used.
  struct MatrixEntries : Array<Recorded> {
    using Array::Array;
    mutable ScratchPlan::Block place;
    mutable Routine::Combination combination;
    ScratchPlan::Block second_place;
  };
  struct Matrix {
    MatrixEntries entries;
  };
  using Factors = ScratchPlan::Block;

  /// Of updates and entries. Longer code takes more time to make and to fetch than it saves.
  static constexpr int most_spelt_out = 5000;

  /// `scratch` is still empty.
  LoopedAlgebra(const model::MatrixShape& shape, int lanes, ScratchPlan& scratch);

  [[nodiscard]] model::MatrixShape band() const { return {{n_, n_ - 1, n_ - 1}, sparse_}; }
  [[nodiscard]] Vector vector() const { return Vector(n_); }
  [[nodiscard]] MatrixEntries matrix() const { return MatrixEntries(band().entries()); }

  [[nodiscard]] Vector combine(kernels::Ratio a, const Vector& p, kernels::Ratio b,
                               const Vector& q) const;
  Matrix combine(kernels::Ratio a, const Matrix& p, kernels::Ratio b, const Matrix& q);
  Factors factor(const Matrix& m);
  Vector solve(const Factors& lu, const Vector& r);
  Vector multiply(const Matrix& m, const Vector& v);
  Vector multiply_magnitudes(const Factors& lu, const Vector& v);
  Vector bound_inverse(const Factors& lu, const Vector& w, const Vector& limit);

 private:
  Routine::Combination stored(const Matrix& m);
  [[nodiscard]] Vector read(const Routine::Combination& matrix) const;
  void spell_out_factors(const Routine& routine) const;
  void spell_out_solve(const Routine& routine) const;
  Vector apply(Routine routine, const Vector& input);
  void call(Routine routine) const;

  int n_;
  const model::Sparsity* sparse_;
  int lanes_;
  bool spells_out_;
  ScratchPlan* scratch_;
  std::uint32_t work_ = 0;
};

}  // namespace manyroots::cpu
