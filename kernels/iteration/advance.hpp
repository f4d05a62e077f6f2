#pragma once

#include "kernels/iteration/rules.hpp"
#include "kernels/iteration/state.hpp"

namespace manyroots::kernels {

/// Takes one system from x to its next iterate, and decides whether it goes on. It never says
/// "converged": it only guesses when a point is worth proving, so its tests can be cheap and
/// need not be independent of units.
struct Advance {
  /// F may grow this much in a step before the step is taken back. Insisting on descent would
  /// slow down easy systems and trap others in local minima of |F|.
  static constexpr int tolerated_growth = 1000;
  /// After so many iterations each must halve |F|², or the system is lost.
  static constexpr int free_iterations = 6;

  /// `next` is scratch: the method's proposal on entry.
  template <class Scalar, class Vector>
  MANYROOTS_INLINE static void run(Mode mode, const Rules<Scalar>& rules,
                                   const Bounds<Vector>& bounds, State<Vector, Scalar>& state,
                                   const Vector& f, const Vector& u, const Vector& lower,
                                   Vector& next) {
    const Scalar zero(0);
    const auto active = state.status == code<Scalar>(Phase::iterate);
    const auto fresh = mode.past_first_step ? Scalar(1) < zero : state.iterations == zero;
    const Scalar size_u = norm(u);
    const Scalar gap = norm_of_difference(next, lower);

    if (mode.guarded) fall_back_on_newton(state.x, u, size_u, next);
    if (mode.guarded && mode.has_angles) limit_turn(bounds, state.x, u, next);
    auto allowed = zero < Scalar(1);
    if (mode.bounded) {
      MANYROOTS_UNROLL
      for (int i = 0; i < next.size(); ++i) {
        if (mode.guarded) {
          next[i] = bounds.clamp(i, next[i]);
        } else {
          allowed = allowed && !(next[i] < bounds.lower[i] || bounds.upper[i] < next[i]);
        }
      }
      if (!mode.guarded) allowed = in_every_part(next, allowed);
    }
    const Scalar f_squared = mode.guarded ? squared_length(f) : zero;
    if (mode.guarded)
      allowed = fresh || f_squared <= Scalar(tolerated_growth * tolerated_growth) * state.residual;

    const Scalar size_next = norm(next);
    const auto ready =
        mode.stop_on_step
            ? squared_distance(next, state.x) < rules.step_tol_squared || size_u == zero
            : looks_converged(rules, size_next, size_u, gap);
    const auto is_lost = mode.guarded && mode.gives_up
                             ? !fresh && strays(rules, state, size_u, f_squared)
                             : Scalar(1) < zero;
    const auto moves = active && allowed && size_next <= rules.huge && !is_lost;
    const auto counts = moves && !(fresh && size_u == zero);
    state.iterations = select(counts, state.iterations + Scalar(1), state.iterations);

    const auto pauses = ready || rules.max_iterations <= state.iterations;
    const Scalar going = select(pauses, code<Scalar>(Phase::prove), code<Scalar>(Phase::iterate));
    // Which evaluation or factorization failed is worked out later, off the hot path.
    const Scalar failure =
        mode.guarded ? select(is_lost, code<Scalar>(Status::diverged), code<Scalar>(Phase::retreat))
                     : select(size_next <= rules.largest, code<Scalar>(Status::diverged),
                              code<Scalar>(Status::non_finite));
    state.status = select(active, select(moves, going, failure), state.status);
    if (mode.guarded) state.residual = select(moves, f_squared, state.residual);
    MANYROOTS_UNROLL
    for (int i = 0; i < next.size(); ++i) {
      if (mode.guarded) state.anchor[i] = select(moves, state.x[i], state.anchor[i]);
      state.x[i] = select(moves, next[i], state.x[i]);
    }
  }

 private:
  /// Whether the later stages would do better. One unknown is left to them as soon as F or the step
  /// grows, since a bracket is cheap and holds the root nearest to the start.
  template <class Scalar, class Vector>
  MANYROOTS_INLINE static auto strays(const Rules<Scalar>& rules,
                                      const State<Vector, Scalar>& state, const Scalar& size_u,
                                      const Scalar& f_squared) {
    if (whole_size(state.x) == 1) {
      const auto gains =
          f_squared <= state.residual && size_u < magnitude(state.x[0] - state.anchor[0]);
      return !(gains || size_u <= rules.last_step * magnitude(state.x[0]));
    }
    return Scalar(free_iterations) <= state.iterations && !(f_squared + f_squared < state.residual);
  }

  /// The linear model means nothing once an angle has turned by more than a radian. Such a step
  /// gives way to Newton's, shortened to that.
  template <class Vector>
  MANYROOTS_INLINE static void limit_turn(const Bounds<Vector>& bounds, const Vector& x,
                                          const Vector& u, Vector& next) {
    using Scalar = decltype(norm(x));
    Scalar newton_turn(1);
    Scalar turn(0);
    MANYROOTS_UNROLL
    for (int i = 0; i < x.size(); ++i) {
      newton_turn = larger(magnitude(u[i]) / bounds.radians[i], newton_turn);
      turn = larger(magnitude(next[i] - x[i]) / bounds.radians[i], turn);
    }
    newton_turn = whole_maximum(x, newton_turn);
    const auto is_too_long = in_some_part(x, Scalar(1) < larger(turn, newton_turn));
    const Scalar share = Scalar(1) / newton_turn;
    MANYROOTS_UNROLL
    for (int i = 0; i < x.size(); ++i) next[i] = select(is_too_long, x[i] - share * u[i], next[i]);
  }

  /// Keeps the full step only if it stays as near to Newton's point as that is to x, or goes
  /// straight on beyond it. On the flank of an exponential that gains four times as much.
  template <class Scalar, class Vector>
  MANYROOTS_INLINE static void fall_back_on_newton(const Vector& x, const Vector& u,
                                                   const Scalar& size_u, Vector& next) {
    Scalar offset_squared(0);
    Scalar beyond_squared(0);
    MANYROOTS_UNROLL
    for (int i = 0; i < u.size(); ++i) {
      const Scalar offset = next[i] - (x[i] - u[i]);
      const Scalar beyond = offset + Scalar(2.5) * u[i];
      offset_squared = offset_squared + offset * offset;
      beyond_squared = beyond_squared + beyond * beyond;
    }
    offset_squared = whole_sum(u, offset_squared);
    beyond_squared = whole_sum(u, beyond_squared);
    const auto keeps = smaller(offset_squared, Scalar(0.4375) * beyond_squared) < size_u * size_u;
    MANYROOTS_UNROLL
    for (int i = 0; i < u.size(); ++i) next[i] = select(keeps, next[i], x[i] - u[i]);
  }

  /// The method's last correction, the gap, shrank the error by about gap/u, and that is roughly
  /// what it leaves of itself. A point that has fallen far below its own step may be a root at 0.
  /// All three sizes are in one norm, so the guess is as good for many unknowns as for few.
  template <class Scalar>
  MANYROOTS_INLINE static auto looks_converged(const Rules<Scalar>& rules, const Scalar& size_next,
                                               const Scalar& size_u, const Scalar& gap) {
    const Scalar scale = size_next + size_u;
    return gap * gap < rules.ready_error * size_u * scale ||
           smaller(size_next, size_u) <= rules.last_step * scale;
  }
};

/// With safeguards, a point that is much worse than the one before it, or from which there is no
/// step, goes three quarters of the way back.
struct Retreat {
  template <class Scalar, class Vector>
  MANYROOTS_INLINE static void run(Mode mode, const Rules<Scalar>& rules,
                                   const Bounds<Vector>& /*bounds*/, State<Vector, Scalar>& state) {
    if (!mode.guarded) return;
    const auto active = state.status == code<Scalar>(Phase::retreat);
    const auto moves = active && Scalar(0) < state.iterations;
    state.iterations = select(moves, state.iterations + Scalar(1), state.iterations);
    const Scalar going = select(state.iterations < rules.max_iterations,
                                code<Scalar>(Phase::iterate), code<Scalar>(Status::max_iterations));
    state.status =
        select(active, select(moves, going, code<Scalar>(Status::non_finite)), state.status);
    MANYROOTS_UNROLL
    for (int i = 0; i < state.x.size(); ++i) {
      const Scalar back = state.anchor[i] + Scalar(0.25) * (state.x[i] - state.anchor[i]);
      state.x[i] = select(moves, back, state.x[i]);
    }
  }
};

}  // namespace manyroots::kernels
