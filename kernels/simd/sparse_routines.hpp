#pragma once

#include "kernels/linalg/inverse_bound.hpp"
#include "kernels/simd/lanes.hpp"
#include "kernels/simd/program.hpp"

namespace manyroots::kernels::simd {

/// Sparse linear algebra with one matrix a lane. All lanes take the shared pivots. Each routine is
/// then done again, by OwnPivots, for the lanes whose matrix they did not suit.
template <class Isa>
class SparseRoutines {
 public:
  using Scalar = Lanes<Isa>;

  struct Vector {
    Scalar* values;
    int count;

    [[nodiscard]] int size() const { return count; }
    Scalar& operator[](int i) const { return values[i]; }
  };

  static void run(const Routine& routine, void* scratch) {
    SparseRoutines self(routine, static_cast<Scalar*>(scratch));
    if (routine.kind == Routine::Kind::multiply) return self.multiply();
    unsigned unsuited = 0;
    Scalar* const header = self.scratch_ + routine.factors;
    if (routine.kind == Routine::Kind::factor) {
      unsuited = self.factor();
    } else {
      __builtin_memcpy(&unsuited, header, sizeof unsuited);
      self.apply_factors();
    }
    if (unsuited != 0)
      unsuited = (*static_cast<OwnPivots**>(scratch))->redo(routine, scratch, unsuited);
    __builtin_memcpy(static_cast<void*>(header), &unsuited, sizeof unsuited);
  }

  // What sharpen_inverse_bound() asks of an algebra.

  Vector vector() {
    work_ += plan_.n;
    return {work_ - plan_.n, plan_.n};
  }

  Vector solve(const Scalar* lu, const Vector& r) {
    const Vector x = vector();
    solve_sparse<false>(plan_, lu, r.values, x.values);
    return x;
  }

  void solve_in_place(const Scalar* lu, Vector& x) {
    for (int i = 0; i < plan_.n; ++i) work_[i] = x[i];
    solve_sparse<false>(plan_, lu, work_, x.values);
  }

 private:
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
  [[nodiscard]] Vector at(std::uint32_t place) const { return {scratch_ + place, plan_.n}; }

  [[nodiscard]] Combination matrix() const {
    const auto [first, second, first_weight, second_weight] = routine_.matrix;
    return {scratch_ + first, second_weight != 0 ? scratch_ + second : nullptr,
            Scalar(first_weight), Scalar(second_weight)};
  }

  [[nodiscard]] unsigned factor() const {
    return Isa::bits((!factor_sparse(plan_, matrix(), factors(), work_)).holds);
  }

  void multiply() const {
    multiply_sparse(plan_, matrix(), at(routine_.input).values, at(routine_.output).values);
  }

  void apply_factors() {
    const Scalar* const lu = factors();
    const Vector input = at(routine_.input);
    Vector output = at(routine_.output);
    if (routine_.kind == Routine::Kind::solve)
      return solve_sparse<false>(plan_, lu, input.values, output.values);
    if (routine_.kind == Routine::Kind::multiply_magnitudes)
      return multiply_sparse_factors(plan_, lu, input.values, output.values, work_);
    solve_sparse<true>(plan_, lu, input.values, output.values);
    sharpen_inverse_bound(*this, lu, input, at(routine_.limit), output);
  }

  const Routine& routine_;
  Elimination plan_;
  Scalar* scratch_;
  Scalar* work_;
};

}  // namespace manyroots::kernels::simd
