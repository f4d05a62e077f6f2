#pragma once

#include "kernels/linalg/sparse_inverse_bound.hpp"
#include "kernels/simd/lanes.hpp"
#include "kernels/simd/program.hpp"

namespace manyroots::kernels::simd {

/// Sparse linear algebra with one matrix a lane. All lanes take the shared pivots. Each routine is
/// then done again, by OwnPivots, for the lanes whose matrix they did not suit.
template <class Isa>
class SparseRoutines {
 public:
  static void run(const Routine& routine, void* scratch) {
    const SparseRoutines self(routine, static_cast<Scalar*>(scratch));
    if (routine.kind == Routine::Kind::multiply) return self.multiply();
    unsigned unsuited = 0;
    Scalar* const header = self.scratch_ + routine.factors;
    if (routine.kind == Routine::Kind::factor) {
      unsuited = routine.is_spelt_out ? Isa::bits((Scalar(0) < *header).holds) : self.factor();
    } else {
      __builtin_memcpy(&unsuited, header, sizeof unsuited);
      if (!routine.is_spelt_out) self.apply_factors();
    }
    if (unsuited != 0)
      unsuited = (*static_cast<OwnPivots**>(scratch))->redo(routine, scratch, unsuited);
    __builtin_memcpy(static_cast<void*>(header), &unsuited, sizeof unsuited);
  }

 private:
  using Scalar = Lanes<Isa>;

  struct Combination {
    const Scalar* first;
    const Scalar* second;
    Scalar first_weight;
    Scalar second_weight;

    Scalar operator[](int e) const {
      return second == nullptr ? first[e]
                               : plus_product(second_weight * second[e], first_weight, first[e]);
    }
  };

  SparseRoutines(const Routine& routine, Scalar* scratch)
      : routine_(routine),
        plan_(*routine.sparse),
        scratch_(scratch),
        work_(scratch + routine.work) {}

  [[nodiscard]] Scalar* factors() const { return scratch_ + routine_.factors + 1; }

  [[nodiscard]] Combination matrix() const {
    const auto [first, second, first_weight, second_weight] = routine_.matrix;
    return {scratch_ + first, second_weight != 0 ? scratch_ + second : nullptr,
            Scalar(first_weight), Scalar(second_weight)};
  }

  [[nodiscard]] unsigned factor() const {
    return Isa::bits((!factor_sparse(plan_, matrix(), factors(), work_)).holds);
  }

  void multiply() const {
    multiply_sparse(plan_, matrix(), scratch_ + routine_.input, scratch_ + routine_.output);
  }

  void apply_factors() const {
    const Scalar* const input = scratch_ + routine_.input;
    Scalar* const output = scratch_ + routine_.output;
    if (routine_.kind == Routine::Kind::solve)
      return solve_sparse<false>(plan_, factors(), input, output);
    if (routine_.kind == Routine::Kind::multiply_magnitudes)
      return multiply_sparse_factors(plan_, factors(), input, output, work_);
    bound_sparse_inverse(plan_, factors(), input, scratch_ + routine_.limit, output, work_);
  }

  const Routine& routine_;
  Elimination plan_;
  Scalar* scratch_;
  Scalar* work_;
};

}  // namespace manyroots::kernels::simd
