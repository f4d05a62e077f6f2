#pragma once

#include <bit>
#include <map>
#include <vector>

#include "host/backends/scalar/sparse_factors.hpp"
#include "kernels/simd/program.hpp"

namespace manyroots::cpu {

/// Runs the sparse routines for single lanes, each with pivots of its own.
template <class Real>
class LanePivots final : public kernels::simd::OwnPivots {
 public:
  LanePivots(const model::Sparsity& pattern, std::size_t lanes)
      : pattern_(pattern), lanes_(lanes) {}

  unsigned redo(const kernels::simd::Routine& routine, void* scratch, unsigned lanes) override {
    for (unsigned left = lanes; left != 0; left &= left - 1) {
      const int lane = std::countr_zero(left);
      lane_ = static_cast<Real*>(scratch) + lane;
      Factors& lu = factors_.try_emplace({routine.factors, lane}, pattern_).first->second;
      if (routine.kind != Kind::factor) {
        apply(routine, lu);
      } else if (!lu.factor_with_own_pivots(read_matrix(routine.matrix).data())) {
        lanes &= ~(1U << lane);
      }
    }
    return lanes;
  }

 private:
  using Vector = std::vector<Real>;
  using Factors = backends::SparseFactors<Real>;
  using Kind = kernels::simd::Routine::Kind;

  [[nodiscard]] Vector read(std::uint32_t place, int count) const {
    Vector values(count);
    for (int i = 0; i < count; ++i) values[i] = lane_[(place + i) * lanes_];
    return values;
  }

  [[nodiscard]] Vector read_matrix(const kernels::simd::Routine::Combination& matrix) const {
    Vector values = read(matrix.first, pattern_.entries());
    if (matrix.second_weight == 0) return values;
    const Vector second = read(matrix.second, pattern_.entries());
    for (std::size_t e = 0; e < values.size(); ++e)
      values[e] =
          static_cast<Real>(matrix.first_weight * values[e] + matrix.second_weight * second[e]);
    return values;
  }

  void apply(const kernels::simd::Routine& routine, Factors& lu) {
    Vector x = read(routine.input, routine.n);
    if (routine.kind == Kind::solve) lu.solve(x.data());
    if (routine.kind == Kind::multiply_magnitudes) lu.multiply_magnitudes(x.data());
    if (routine.kind == Kind::bound_inverse)
      lu.bound_inverse(x.data(), read(routine.limit, routine.n).data());
    for (int i = 0; i < routine.n; ++i) lane_[(routine.output + i) * lanes_] = x[i];
  }

  const model::Sparsity& pattern_;
  std::size_t lanes_;
  /// Where the present lane's scratch begins.
  Real* lane_ = nullptr;
  /// By the place of the tile's factors, and the lane.
  std::map<std::pair<std::uint32_t, int>, Factors> factors_;
};

}  // namespace manyroots::cpu
