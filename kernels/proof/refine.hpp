#pragma once

#include "kernels/iteration/stage.hpp"
#include "kernels/proof/prove.hpp"

// The stage for points whose F is too blurred to prove. Its engine encloses F in a wider type, and
// does all else in double. Each turn is a Newton step and the root test. A system stays in
// Phase::iterate until it has a Status, and keeps its last δ in `anchor`.

namespace manyroots::kernels {

/// No relative tolerance is met at zero. An unknown is zero where even this stage cannot tell it
/// from zero, and puts it within this of zero.
template <class Vector>
MANYROOTS_INLINE auto zero_resolution(const Vector& x) {
  using Scalar = decltype(norm(x));
  return Scalar(1e-24) * larger(norm(x), Scalar(1));
}

/// The box is no wider than it must be: one unknown's width blurs the others.
struct BoxAroundLastBound {
  template <class Scalar, class Vector>
  MANYROOTS_INLINE static void run(Mode /*mode*/, const Rules<Scalar>& rules,
                                   const Bounds<Vector>& /*bounds*/, State<Vector, Scalar>& state,
                                   const Vector& u, Vector& radius, Vector& limit) {
    const Scalar zero(0);
    const Scalar resolution = zero_resolution(state.x);
    auto is_last = state.status == code<Scalar>(Phase::iterate);
    for (int i = 0; i < u.size(); ++i) {
      limit[i] = select(state.x[i] == zero, resolution, rules.tolerance(state.x[i]));
      is_last = is_last && magnitude(u[i]) <= limit[i];
    }
    for (int i = 0; i < u.size(); ++i) {
      // A box as wide as a loose tolerance would keep δ from shrinking.
      const Scalar near = Scalar(1e-9) * magnitude(state.x[i]) + smaller(rules.atol, resolution);
      const Scalar widest = select(state.x[i] == zero, resolution, smaller(limit[i], near));
      const Scalar last = select(state.iterations == zero, zero, smaller(state.anchor[i], widest));
      radius[i] = Scalar(2) * magnitude(u[i]) + Scalar(4) * last + rules.underflow +
                  Scalar(8) * Format<Scalar>::unit() * magnitude(state.x[i]);
      limit[i] = provided(is_last, Scalar(0.25) * smaller(limit[i], radius[i]));
    }
  }
};

/// Moves to the Newton point, or to zero where that may be zero.
struct TakeRefinedStep {
  template <class Scalar, class Vector>
  MANYROOTS_INLINE static void run(Mode mode, const Rules<Scalar>& /*rules*/,
                                   const Bounds<Vector>& bounds, State<Vector, Scalar>& state,
                                   const Vector& u, const Vector& radius, const Vector& bound,
                                   Vector& point) {
    const Scalar resolution = zero_resolution(state.x);
    for (int i = 0; i < u.size(); ++i) {
      const Scalar x = state.x[i];
      const auto is_telling =
          bound[i] < select(x == Scalar(0), infinity<Scalar>(), smaller(radius[i], resolution));
      point[i] = select(is_telling && magnitude(x - u[i]) <= bound[i], Scalar(0), x - u[i]);
      if (mode.bounded) point[i] = bounds.clamp(i, point[i]);
    }
  }
};

struct RefinedVerdict {
  static constexpr int most_turns = 24;

  template <class Scalar, class Vector>
  MANYROOTS_INLINE static void run(Mode /*mode*/, const Rules<Scalar>& rules,
                                   const Bounds<Vector>& /*bounds*/, State<Vector, Scalar>& state,
                                   const Vector& u, const Vector& radius, const Vector& bound,
                                   const Vector& point, const Vector& f_at_point) {
    const Scalar zero(0);
    const auto active = state.status == code<Scalar>(Phase::iterate);
    const Scalar resolution = zero_resolution(state.x);
    auto proved = always<Scalar>();
    Scalar residual(0);
    for (int i = 0; i < u.size(); ++i) {
      const Scalar x = state.x[i];
      const Scalar delta = bound_of(bound, i);
      const Scalar error = error_of<Scalar>(point[i], x - u[i], delta);
      // A δ that is still shrinking may yet show a tiny root.
      const auto is_sharpest = zero < state.iterations && state.anchor[i] <= Scalar(16) * delta;
      const auto is_zero = x == zero && point[i] == zero &&
                           error <= select(is_sharpest, resolution, rules.underflow);
      // A bound that has held the point back must be the root, to its own rounding.
      const auto reaches = magnitude(x - u[i] - point[i]) <=
                           delta + Scalar(4) * Format<Scalar>::unit() * magnitude(point[i]);
      proved = proved && is_contained<Scalar>(point[i], error, x, radius[i]) && reaches &&
               (error <= rules.tolerance(point[i]) || is_zero);
      residual = larger(residual, magnitude(f_at_point[i]));
      state.anchor[i] = select(active, error, state.anchor[i]);
      state.x[i] = select(active, point[i], x);
    }
    state.iterations = select(active, state.iterations + Scalar(1), state.iterations);
    const auto goes_on = state.iterations < Scalar(most_turns) && norm(u) <= rules.largest;
    const Scalar status =
        select(proved, code<Scalar>(Status::converged),
               select(goes_on, code<Scalar>(Phase::iterate), code<Scalar>(Status::stalled)));
    state.status = select(active, status, state.status);
    state.residual = select(active, residual, state.residual);
  }
};

template <class Engine, class EngineState>
MANYROOTS_INLINE void refine(Engine& e, EngineState& state) {
  const auto test = test_for_root<BoxAroundLastBound>(e, state);
  auto point = e.vector();
  e.template each<TakeRefinedStep>(state, test.u, test.radius, test.bound, point);
  const auto f_at_point = e.residual(point);
  e.template each<RefinedVerdict>(state, test.u, test.radius, test.bound, point, f_at_point);
}

/// The same as a stage of its own, from the given point.
struct Refine : StageWithoutMemory<Numbers::double_double> {
  template <class Engine, class Vector, class Scalar>
  MANYROOTS_INLINE static void begin(Engine& e, State<Vector, Scalar>& state,
                                     Memory<Vector, Scalar>& /*memory*/,
                                     const Scalar& /*setting*/) {
    for (int i = 0; i < state.x.size(); ++i) state.x[i] = e.bounds.clamp(i, state.anchor[i]);
    state.iterations = Scalar(0);
  }

  template <class Engine, class Vector, class Scalar>
  MANYROOTS_INLINE static void turn(Engine& e, State<Vector, Scalar>& state,
                                    Memory<Vector, Scalar>& /*memory*/) {
    refine(e, state);
  }
};

}  // namespace manyroots::kernels
