#pragma once

#include "kernels/iteration/advance.hpp"
#include "kernels/proof/root_test.hpp"

// The stage that ends an easy solve. It takes a last Newton step, and says "converged" where the
// root test puts a root within the tolerance of the point reached.
//
// A task's `Plain` form leaves out what only zeros, limits and failures need. Whatever it does to a
// system, the full form does too, with the same bits.

namespace manyroots::kernels {

template <class Scalar>
MANYROOTS_INLINE auto is_within_reach(const Rules<Scalar>& rules, const Scalar& x,
                                      const Scalar& step) {
  return magnitude(step) <= rules.last_correction * magnitude(x) + rules.atol;
}

/// Whether an unknown seems to be heading for zero. This is only a guess: the point with the zero
/// in it has to be proved like any other.
template <class Scalar>
MANYROOTS_INLINE auto vanishes(const Rules<Scalar>& rules, const Scalar& x, const Scalar& step) {
  return !is_within_reach(rules, x, step) &&
         magnitude(x - step) <= Scalar(1.0 / 1024) * magnitude(x);
}

/// Where the user's own limit or rule ended the iteration, the last step must not carry it on.
template <class Scalar, class Vector>
MANYROOTS_INLINE auto may_step(Mode mode, const Rules<Scalar>& rules,
                               const State<Vector, Scalar>& state) {
  return mode.stop_on_step ? !always<Scalar>() : state.iterations < rules.max_iterations;
}

template <class Scalar, class Vector>
MANYROOTS_INLINE auto is_within_tolerance(const Rules<Scalar>& rules, const Vector& x,
                                          const Vector& u) {
  auto holds = always<Scalar>();
  MANYROOTS_UNROLL
  for (int i = 0; i < u.size(); ++i) holds = holds && magnitude(u[i]) <= rules.tolerance(x[i]);
  return in_every_part(u, holds);
}

/// The box holds the Newton point and the tolerance around it, so any δ that is small enough also
/// passes the test.
struct BoxAroundStep {
  template <class Scalar, class Vector>
  MANYROOTS_INLINE static void run(Mode /*mode*/, const Rules<Scalar>& rules,
                                   const Bounds<Vector>& /*bounds*/, State<Vector, Scalar>& state,
                                   const Vector& u, Vector& radius, Vector& limit) {
    // Until the step is within the tolerance, another is cheaper than a sharper bound.
    const auto is_last =
        is_within_tolerance(rules, state.x, u) && state.status == code<Scalar>(Phase::prove);
    MANYROOTS_UNROLL
    for (int i = 0; i < u.size(); ++i) {
      const Scalar room = rules.box_share * magnitude(state.x[i]) + rules.box_floor;
      radius[i] = Scalar(1.125) * magnitude(u[i]) + room;
      limit[i] = provided(is_last, Scalar(0.75) * room);
    }
  }
};

template <bool Plain>
struct TakeLastStep {
  template <class Scalar, class Vector>
  MANYROOTS_INLINE static void run(Mode mode, const Rules<Scalar>& rules,
                                   const Bounds<Vector>& bounds, State<Vector, Scalar>& state,
                                   const Vector& step, Vector& point) {
    const auto steps = may_step(mode, rules, state);
    MANYROOTS_UNROLL
    for (int i = 0; i < step.size(); ++i) {
      const Scalar x = state.x[i];
      point[i] = x - step[i];
      if (!Plain)
        point[i] = select(vanishes(rules, x, step[i]), Scalar(0), select(steps, point[i], x));
      if (mode.bounded) point[i] = bounds.clamp(i, point[i]);
    }
  }
};

/// A system that converges is left with its error in `anchor`. One that is `stalled` here is too
/// blurred by rounding for this precision, or is no simple root.
template <bool Plain>
struct Verdict {
  /// `error` is the test's bound on entry.
  template <class Scalar, class Vector>
  MANYROOTS_INLINE static void run(Mode mode, const Rules<Scalar>& rules,
                                   const Bounds<Vector>& bounds, State<Vector, Scalar>& state,
                                   const Vector& f, const Vector& f_error, const Vector& u,
                                   const Vector& radius, Vector& error, const Vector& point,
                                   const Vector& f_at_point) {
    const Scalar zero(0);
    const auto active = state.status == code<Scalar>(Phase::prove);
    const auto steps = may_step(mode, rules, state);
    auto proved = always<Scalar>();
    auto near = proved;
    auto near_or_vanishing = proved;
    auto at_noise = proved;
    auto makes_zero = !proved;
    auto needed = !proved;
    Scalar residual = magnitude(f_at_point[0]);
    const Scalar size = norm(state.x);
    MANYROOTS_UNROLL
    for (int i = 0; i < u.size(); ++i) {
      const Scalar x = state.x[i];
      error[i] = error_of<Scalar>(point[i], x - u[i], bound_of(error, i));
      proved =
          proved && is_contained<Scalar>(point[i], error[i], x, radius[i]) &&
          error[i] <= select(point[i] == zero, rules.zero_tolerance(), rules.tolerance(point[i]));
      if (mode.bounded)
        proved = proved && bounds.lower[i] <= point[i] - error[i] &&
                 point[i] + error[i] <= bounds.upper[i];
      near = near && is_within_reach(rules, x, u[i]);
      at_noise = at_noise && magnitude(f[i]) <= f_error[i];
      if (i > 0) residual = larger(residual, magnitude(f_at_point[i]));
      const auto snapped = Plain ? !always<Scalar>() : vanishes(rules, x, u[i]);
      near_or_vanishing = near_or_vanishing && (snapped || is_within_reach(rules, x, u[i]));
      makes_zero = makes_zero || (snapped && point[i] == zero);
      // The last step counts as an iteration where the tolerance needed it.
      needed = needed || !(magnitude(u[i]) <= rules.tolerance(select(snapped, size, x)));
    }
    proved = in_every_part(u, proved);
    near = in_every_part(u, near);
    near_or_vanishing = in_every_part(u, near_or_vanishing);
    at_noise = in_every_part(u, at_noise);
    makes_zero = in_some_part(u, makes_zero);
    needed = in_some_part(u, needed);
    residual = whole_maximum(u, residual);

    // A step that was too long for the test leaves a point that is near enough for it.
    const auto gains = needed && !at_noise;
    const auto passes = active && proved && (Plain ? steps && near : always<Scalar>());
    const auto moves = passes || (active && steps && near_or_vanishing && (gains || makes_zero));
    if (!Plain) {
      const auto goes_on = steps && !near && !at_noise && zero < state.iterations;
      const Scalar status =
          select(state.iterations < rules.max_iterations,
                 select(goes_on, code<Scalar>(Phase::iterate), code<Scalar>(Status::stalled)),
                 code<Scalar>(Status::max_iterations));
      state.status = select(active && !moves, status, state.status);
      Retreat::run(mode, rules, bounds, state);
    }
    state.iterations =
        select(moves && steps && needed, state.iterations + Scalar(1), state.iterations);
    state.status = select(passes, code<Scalar>(Status::converged), state.status);
    state.residual = select(passes, residual, state.residual);
    MANYROOTS_UNROLL
    for (int i = 0; i < u.size(); ++i) {
      state.x[i] = select(moves, point[i], state.x[i]);
      state.anchor[i] = select(passes, error[i], state.anchor[i]);
    }
  }
};

/// With `Plain`, it deals only with systems that are near a plain root. An engine may run that
/// first, and gets the same results either way.
template <bool Plain = false, class Engine, class EngineState>
MANYROOTS_INLINE void prove(Engine& e, EngineState& state) {
  auto test = test_for_root<BoxAroundStep>(e, state);
  auto point = e.vector();
  e.template each<TakeLastStep<Plain>>(state, test.u, point);
  const auto f_at_point = e.residual(point);
  e.template each<Verdict<Plain>>(state, test.f.value, test.f.error, test.u, test.radius,
                                  test.bound, point, f_at_point);
}

}  // namespace manyroots::kernels
