#pragma once

#include "kernels/iteration/state.hpp"
#include "kernels/numbers/format.hpp"

// A later stage takes rows that the first pass has left, packed together again. It is a type with
//
//   numbers                          what it evaluates the equations in, besides plain numbers
//   Memory<Vector, Scalar>           what it keeps between turns; visit(v) calls v with all of that
//   begin(e, state, memory, setting)
//   turn(e, state, memory)           unless begin() does all its work
//
// begin() finds the row's own start in `x`, a point from an earlier stage in `anchor`, and
// Phase::iterate in `status`. Turns follow until the row has a Status, where `converged` says that
// the stage has what it was after. Only Refine means a proved root by that.
//
// `e` is a LaneEngine whose bounds are always filled in. A turn may be given rows that have
// finished: the engine then discards what it does to their state.

namespace manyroots::kernels {

enum class Numbers { plain, intervals, double_double };

template <Numbers Kind>
struct StageWithoutMemory {
  static constexpr Numbers numbers = Kind;

  template <class Vector, class Scalar>
  struct Memory {
    template <class Visitor>
    MANYROOTS_INLINE void visit(const Visitor& /*visitor*/) {}
  };
};

template <class Scalar>
MANYROOTS_INLINE auto is_finite(const Scalar& value) {
  return magnitude(value) <= Format<Scalar>::largest();
}

/// max |v|, or NaN if any is.
template <class Vector>
MANYROOTS_INLINE auto largest_magnitude(const Vector& v) {
  auto most = magnitude(v[0]);
  if (v.size() == 1) return most;
  for (int i = 1; i < v.size(); ++i) most = larger(most, magnitude(v[i]));
  const auto sum = norm(v);
  return select(most <= sum, most, sum);
}

/// What stands for the size of an unknown that is zero: that of the largest, or else 1.
template <class Vector>
MANYROOTS_INLINE auto size_of_zero(const Vector& x) {
  using Scalar = decltype(norm(x));
  const Scalar size = largest_magnitude(x);
  return select(Scalar(0) < size && is_finite(size), size, Scalar(1));
}

}  // namespace manyroots::kernels
