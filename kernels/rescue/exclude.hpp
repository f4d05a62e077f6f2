#pragma once

#include "kernels/functions/all.hpp"
#include "kernels/iteration/stage.hpp"

// Stages that enclose F over a box. Their engine's equations supply
//
//   enclose_over(lower, upper, visit)   calls visit(range) with the range of each equation
//   enclose_bounds(lower, upper)        a box that holds the bounds as they were typed
//   slope_over(lower, upper)            the range of F', for one unknown

namespace manyroots::kernels {

template <class Scalar>
struct BoxVerdict {
  /// False only if the box surely has no root.
  typename Interval<Scalar>::Mask may_hold_root = always<Scalar>();
  typename Interval<Scalar>::Mask continuous = always<Scalar>();
};

template <class Engine, class Vector>
MANYROOTS_INLINE auto examine_box(Engine& e, const Vector& lower, const Vector& upper) {
  using Scalar = typename Engine::Scalar;
  BoxVerdict<Scalar> verdict;
  e.equations.enclose_over(lower, upper, [&](const Interval<Scalar>& f) {
    const auto misses_zero = f.empty || Scalar(0) < f.lower || f.upper < Scalar(0);
    verdict.may_hold_root = verdict.may_hold_root && !misses_zero;
    verdict.continuous = verdict.continuous && f.continuous;
  });
  return verdict;
}

/// Is after a proof that the bounds hold no root. It also finds bounds that are empty, and leaves
/// max |F| at the given point in `residual`.
struct Exclude : StageWithoutMemory<Numbers::intervals> {
  template <class Engine, class Vector, class Scalar>
  MANYROOTS_INLINE static void begin(Engine& e, State<Vector, Scalar>& state,
                                     Memory<Vector, Scalar>& /*memory*/,
                                     const Scalar& /*setting*/) {
    auto has_room = always<Scalar>();
    for (int i = 0; i < state.x.size(); ++i)
      has_room = has_room && e.bounds.lower[i] <= e.bounds.upper[i];
    Vector lower = e.vector();
    Vector upper = e.vector();
    e.equations.enclose_bounds(lower, upper);
    const auto is_open = examine_box(e, lower, upper).may_hold_root;
    state.status = select(
        has_room, select(is_open, code<Scalar>(Status::stalled), code<Scalar>(Status::converged)),
        code<Scalar>(Status::bad_input));
    state.residual = largest_magnitude(e.residual(state.anchor));
  }
};

/// The same proof for one unknown whose F only rises or only falls, and is past zero at a bound.
struct ExcludeBySlope : StageWithoutMemory<Numbers::intervals> {
  template <class Engine, class Vector, class Scalar>
  MANYROOTS_INLINE static void begin(Engine& e, State<Vector, Scalar>& state,
                                     Memory<Vector, Scalar>& /*memory*/,
                                     const Scalar& /*setting*/) {
    using Range = Interval<Scalar>;
    const Scalar zero(0);
    const auto range_over = [&](const Vector& lower, const Vector& upper) {
      Range range = Range::everything();
      e.equations.enclose_over(lower, upper, [&](const Range& f) { range = f; });
      return range;
    };
    const auto value_at = [&](const Vector& end) {
      return Range::either(is_finite(end[0]), range_over(end, end), Range::everything());
    };
    Vector low = e.vector();
    Vector high = e.vector();
    e.equations.enclose_bounds(low, high);
    const Range whole = range_over(low, high);
    const Range slope = e.equations.slope_over(low, high);
    const Range left = value_at(low);
    const Range right = value_at(high);
    const auto rises_clear = zero <= slope.lower && (zero < left.lower || right.upper < zero);
    const auto falls_clear = slope.upper <= zero && (left.upper < zero || zero < right.lower);
    const auto is_clear =
        whole.continuous && whole.defined && slope.defined && (rises_clear || falls_clear);
    state.status = select(is_clear, code<Scalar>(Status::converged), code<Scalar>(Status::stalled));
  }
};

/// Is after points that may be near a root, so that the dear proofs are tried on few others. The
/// setting is how near, as a share of each unknown. It leaves in `anchor` the sizes that zeros are
/// small beside.
struct Screen : StageWithoutMemory<Numbers::intervals> {
  template <class Engine, class Vector, class Scalar>
  MANYROOTS_INLINE static void begin(Engine& e, State<Vector, Scalar>& state,
                                     Memory<Vector, Scalar>& /*memory*/, const Scalar& share) {
    const Scalar zero(0);
    Vector lower = e.vector();
    Vector upper = e.vector();
    Vector scales = e.vector();
    for (int i = 0; i < scales.size(); ++i)
      scales[i] = larger(magnitude(state.x[i]), magnitude(state.anchor[i]));
    const Scalar size = size_of_zero(scales);
    for (int i = 0; i < scales.size(); ++i) {
      const Scalar x = state.anchor[i];
      scales[i] = select(zero < scales[i] && is_finite(scales[i]), scales[i], size);
      const auto may_be_zero = magnitude(x) <= Scalar(10) * share * scales[i];
      const Scalar reach = select(may_be_zero, Scalar(2) * magnitude(x) + Scalar(1e-12) * scales[i],
                                  share * magnitude(x));
      lower[i] = e.bounds.clamp(i, x - reach);
      upper[i] = e.bounds.clamp(i, x + reach);
    }
    const auto box = examine_box(e, lower, upper);
    // Across a pole or a jump the range holds zero too, and so it does far out, where terms
    // overflow. A root there has made F small.
    const auto is_ordinary =
        box.continuous && norm(state.anchor) <= Scalar(1000) * (norm(state.x) + Scalar(1));
    const Scalar at_start = largest_magnitude(e.residual(state.x));
    const auto is_large = Scalar(1e-3) * at_start < largest_magnitude(e.residual(state.anchor));
    const auto passes =
        box.may_hold_root && (is_ordinary || !is_large) && is_finite(norm(state.anchor));
    state.status = select(passes, code<Scalar>(Status::converged), code<Scalar>(Status::stalled));
    for (int i = 0; i < scales.size(); ++i) state.anchor[i] = scales[i];
  }
};

}  // namespace manyroots::kernels
