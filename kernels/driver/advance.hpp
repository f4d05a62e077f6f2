#pragma once

#include "kernels/driver/rules.hpp"
#include "kernels/driver/state.hpp"

namespace manyroots::kernels {

/// Takes one system from x to its next iterate, and decides whether it goes on. It never says
/// "converged": it only guesses when a point is worth confirming, so its tests can be cheap and
/// need not be independent of units.
struct Advance {
  /// F may grow this much in a step before the step is taken back. Insisting on descent would
  /// slow down easy systems and trap others in local minima of |F|.
  static constexpr int tolerated_growth = 1000;

  /// `next` is scratch: the method's proposal on entry.
  template <class Scalar, class Vector>
  MANYROOTS_INLINE static void run(Mode mode, const Rules<Scalar>& rules,
                                   const Bounds<Vector>& bounds, State<Vector, Scalar>& state,
                                   const Vector& f, const Vector& u, const Vector& lower,
                                   Vector& next) {
    const Scalar zero(0);
    const auto active = state.status == code<Scalar>(Phase::iterate);
    const auto fresh = state.iterations == zero;
    const Scalar size_f = norm(f);
    const Scalar size_u = norm(u);
    const Scalar gap = distance(next, lower);

    if (mode.guarded) guard(rules, state, active, fresh, size_f, size_u, u, lower, next);
    auto outside = Scalar(1) < zero;
    if (mode.bounded) {
      MANYROOTS_UNROLL
      for (int i = 0; i < next.size(); ++i) {
        if (mode.guarded) {
          next[i] = bounds.clamp(i, next[i]);
        } else {
          outside = outside || next[i] < bounds.lower[i] || bounds.upper[i] < next[i];
        }
      }
    }

    const Scalar size_next = norm(next);
    const auto ready = mode.stop_on_step ? squared_distance(next, state.x) < rules.step_tol_squared
                                         : looks_converged(rules, size_next, size_u, gap);
    const auto usable = size_next <= rules.huge && !outside;
    const auto moves = active && usable;
    const auto counts = moves && !(fresh && size_f == zero);
    state.iterations = select(counts, state.iterations + Scalar(1), state.iterations);

    const auto pauses = ready || rules.max_iterations <= state.iterations;
    const Scalar going = select(pauses, code<Scalar>(Phase::confirm), code<Scalar>(Phase::iterate));
    // Which evaluation or factorization failed is worked out later, off the hot path.
    const Scalar failure = select(size_next <= rules.largest, code<Scalar>(Status::diverged),
                                  code<Scalar>(Status::non_finite));
    state.status = select(active, select(usable, going, failure), state.status);
    MANYROOTS_UNROLL
    for (int i = 0; i < next.size(); ++i) state.x[i] = select(moves, next[i], state.x[i]);
  }

 private:
  /// Keeps the full step if it stays as near to Newton's point as that is to x, else the
  /// lower-order point if that does, else Newton's. If x itself is much worse than the point
  /// before it, goes three quarters of the way back instead.
  template <class Scalar, class Vector, class Mask>
  MANYROOTS_INLINE static void guard(const Rules<Scalar>& rules, State<Vector, Scalar>& state,
                                     const Mask& active, const Mask& fresh, const Scalar& size_f,
                                     const Scalar& size_u, const Vector& u, const Vector& lower,
                                     Vector& next) {
    Scalar next_offset(0);
    Scalar lower_offset(0);
    MANYROOTS_UNROLL
    for (int i = 0; i < u.size(); ++i) {
      const Scalar newton = state.x[i] - u[i];
      next_offset = next_offset + magnitude(next[i] - newton);
      lower_offset = lower_offset + magnitude(lower[i] - newton);
    }
    const auto keeps_next = next_offset <= size_u;
    const auto keeps_lower = lower_offset <= size_u;
    const auto sound = size_f <= Scalar(tolerated_growth) * state.residual && size_u <= rules.huge;
    const auto accepts = fresh || sound;
    const auto anchors = active && accepts;
    state.residual = select(anchors, size_f, state.residual);
    MANYROOTS_UNROLL
    for (int i = 0; i < u.size(); ++i) {
      const Scalar x = state.x[i];
      const Scalar forward = select(keeps_next, next[i], select(keeps_lower, lower[i], x - u[i]));
      const Scalar back = state.anchor[i] + Scalar(0.25) * (x - state.anchor[i]);
      next[i] = select(accepts, forward, back);
      state.anchor[i] = select(anchors, x, state.anchor[i]);
    }
  }

  /// The method's last correction, `gap`, shrank the error by about gap/u, and that is roughly
  /// what it leaves of itself. A point that has fallen far below its own step may be a root at 0.
  template <class Scalar>
  MANYROOTS_INLINE static auto looks_converged(const Rules<Scalar>& rules, const Scalar& size_next,
                                               const Scalar& size_u, const Scalar& gap) {
    const Scalar scale = size_next + size_u;
    return gap * gap < rules.ready_error * size_u * scale ||
           smaller(size_next, size_u) < rules.last_correction * scale || size_u == Scalar(0);
  }

  template <class Vector>
  MANYROOTS_INLINE static auto squared_distance(const Vector& p, const Vector& q) {
    auto sum = (p[0] - q[0]) * (p[0] - q[0]);
    MANYROOTS_UNROLL
    for (int i = 1; i < p.size(); ++i) sum = sum + (p[i] - q[i]) * (p[i] - q[i]);
    return sum;
  }
};

}  // namespace manyroots::kernels
