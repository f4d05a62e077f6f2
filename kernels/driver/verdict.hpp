#pragma once

#include "kernels/driver/advance.hpp"

// The only place where the first pass says "converged". The last iteration is a Newton step, which
// needs one factorization. With that same one, three things must then hold at the point reached:
//
//  1. The next correction u is within the tolerance, in each unknown.
//  2. F agrees with its linear model out to a probe well beyond the root.
//  3. F's rounding is too fine to blur the root. Either the far probe agrees too closely for luck,
//     or F also agrees at a near one, a few tolerances away.
//
// The first alone is also true beside a pole, on an infinite slope, at a huge argument of a sine,
// and where F has been rounded or has underflowed to zero. There the model is wrong at the probe.
// No test depends on the units of an equation or of a nonzero unknown.
//
// A task's `Plain` form leaves out what only zeros, limits and failures need. It passes no system
// that the full form fails, and gives the same bits to those that it passes.

namespace manyroots::kernels {

// The tests for one unknown or equation.

template <class Scalar>
MANYROOTS_INLINE auto is_accurate(const Rules<Scalar>& rules, const Scalar& x, const Scalar& u) {
  return magnitude(u) <= rules.rtol * magnitude(x) + rules.atol;
}

template <class Scalar>
MANYROOTS_INLINE auto is_within_reach(const Rules<Scalar>& rules, const Scalar& x,
                                      const Scalar& step) {
  return magnitude(step) <= rules.last_correction * magnitude(x) + rules.atol;
}

/// Whether an unknown seems to be heading for zero, or to be noise around it. This is only a
/// guess: the point with the zero in it has to pass the tests itself.
template <class Scalar>
MANYROOTS_INLINE auto vanishes(const Rules<Scalar>& rules, const Scalar& x, const Scalar& step,
                               const Scalar& size_x) {
  const Scalar left = magnitude(x - step);
  return !is_within_reach(rules, x, step) &&
         (left <= Scalar(1.0 / 1024) * magnitude(x) || left <= rules.negligible * size_x);
}

/// F and its Newton correction at a point.
template <class Vector>
struct Evidence {
  const Vector& x;
  const Vector& f;
  const Vector& u;

  /// Whether the correction at a probe misses the linear model's by less than this share of the
  /// way.
  template <class Scalar>
  [[nodiscard]] MANYROOTS_INLINE auto is_linear(const Vector& probe, const Vector& probe_u,
                                                const Scalar& share) const {
    auto holds = Scalar(0) < share;
    MANYROOTS_UNROLL
    for (int i = 0; i < u.size(); ++i) {
      const Scalar offset = probe[i] - x[i];
      holds = holds && magnitude(probe_u[i] - u[i] - offset) < share * magnitude(offset);
    }
    return holds;
  }

  /// Among several unknowns, a pole may spoil the model in a direction that the probe hardly
  /// takes; but F then falls toward the probe, where from a root it rises.
  [[nodiscard]] MANYROOTS_INLINE auto rises_to(const Vector& probe_f) const {
    auto holds = magnitude(f[0]) + magnitude(f[0]) <= magnitude(probe_f[0]);
    MANYROOTS_UNROLL
    for (int i = 1; i < f.size(); ++i)
      holds = holds && magnitude(f[i]) + magnitude(f[i]) <= magnitude(probe_f[i]);
    return holds;
  }

  [[nodiscard]] MANYROOTS_INLINE auto residual() const {
    auto most = magnitude(f[0]);
    MANYROOTS_UNROLL
    for (int i = 1; i < f.size(); ++i) most = larger(most, magnitude(f[i]));
    return most;
  }
};

template <class Scalar, class Vector>
MANYROOTS_INLINE auto all_accurate(const Rules<Scalar>& rules, const Vector& x, const Vector& u) {
  auto holds = Scalar(0) < Scalar(1);
  MANYROOTS_UNROLL
  for (int i = 0; i < u.size(); ++i) holds = holds && is_accurate(rules, x[i], u[i]);
  return holds;
}

/// Where the user's own limit or rule ended the iteration, the last step must not carry it on.
template <class Scalar, class Vector>
MANYROOTS_INLINE auto may_step(Mode mode, const Rules<Scalar>& rules,
                               const State<Vector, Scalar>& state) {
  return mode.stop_on_step ? Scalar(1) < Scalar(0) : state.iterations < rules.max_iterations;
}

template <bool Plain>
struct TakeLastStep {
  template <class Scalar, class Vector>
  MANYROOTS_INLINE static void run(Mode mode, const Rules<Scalar>& rules,
                                   const Bounds<Vector>& bounds, State<Vector, Scalar>& state,
                                   const Vector& step, Vector& point) {
    const auto steps = may_step(mode, rules, state);
    const Scalar size_x = norm(state.x);
    MANYROOTS_UNROLL
    for (int i = 0; i < step.size(); ++i) {
      const Scalar x = state.x[i];
      point[i] = x - step[i];
      if (!Plain)
        point[i] =
            select(vanishes(rules, x, step[i], size_x), Scalar(0), select(steps, point[i], x));
      if (mode.bounded) point[i] = bounds.clamp(i, point[i]);
    }
  }
};

/// Places the probes on the side of the point where the root should be, so that a jump or the edge
/// of the domain in between is noticed.
template <bool Plain>
struct PlaceProbe {
  template <class Scalar, class Vector>
  MANYROOTS_INLINE static void run(Mode mode, const Rules<Scalar>& rules,
                                   const Bounds<Vector>& bounds, State<Vector, Scalar>& /*state*/,
                                   const Vector& point, const Vector& u, Vector& probe,
                                   Vector& near_probe) {
    const Scalar zero(0);
    const Scalar size_x = norm(point);
    // A zero has no scale of its own. A poor guess can only fail the test.
    const Scalar borrowed = select(size_x == zero, Scalar(1), size_x);
    const bool may_fall_short =
        !Plain || may_hold(rules.probe < Scalar(5) * rules.rtol || zero < rules.atol);
    MANYROOTS_UNROLL
    for (int i = 0; i < u.size(); ++i) {
      const Scalar x = point[i];
      // Unequal weights keep the probe off lines of symmetry such as x = y.
      const Scalar weight = Scalar(16 + scatter(i)) * Scalar(0.0625) * rules.probe;
      Scalar length = weight * (Plain ? magnitude(x) : select(x == zero, borrowed, magnitude(x)));
      if (may_fall_short) length = larger(length, Scalar(4) * magnitude(u[i]));
      // A probe that stays put fails, and leaves a zero to the full form.
      if (Plain && may_fall_short) length = select(x == zero, zero, length);
      const Scalar offset = select(zero < u[i], -length, length);
      probe[i] = x + offset;
      if (mode.bounded) {
        const auto inside = bounds.lower[i] <= probe[i] && probe[i] <= bounds.upper[i];
        probe[i] = bounds.clamp(i, select(inside, probe[i], x - offset));
      }
      // In another direction, since a matrix that is singular but for rounding may be right in one.
      const Scalar turn = Scalar(i % 3 == 0 ? 1.25 : i % 3 == 1 ? 0.5 : 0.75);
      near_probe[i] = x + turn * rules.near_share * (probe[i] - x);
    }
  }
};

/// Where an unknown is lost beside the others, as far out on an asymptote, the matrix is singular
/// but for rounding, and that rounding may mimic the linear model by luck. A far larger error, put
/// into F on purpose, then spoils the mimicry and nothing else.
struct ShakeProbe {
  template <class Scalar, class Vector>
  MANYROOTS_INLINE static void run(Mode /*mode*/, const Rules<Scalar>& rules,
                                   const Bounds<Vector>& /*bounds*/,
                                   State<Vector, Scalar>& /*state*/, Vector& probe_f) {
    MANYROOTS_UNROLL
    for (int i = 1; i < probe_f.size(); ++i) {
      const Scalar share = Scalar((i % 2 == 0 ? 1 : -1) * (32 + 4 * scatter(i))) * rules.noise;
      probe_f[i] = (Scalar(1) + share) * probe_f[i];
    }
  }
};

template <bool Plain>
struct Verdict {
  /// `step` led from x to `point`. `terms` is |J|·|point|, the size of what cancels in F.
  template <class Scalar, class Vector>
  MANYROOTS_INLINE static void run(Mode mode, const Rules<Scalar>& rules,
                                   const Bounds<Vector>& bounds, State<Vector, Scalar>& state,
                                   const Vector& step, const Vector& point, const Vector& terms,
                                   const Vector& f, const Vector& u, const Vector& probe,
                                   const Vector& probe_f, const Vector& probe_u,
                                   const Vector& near_probe, const Vector& near_u) {
    const Evidence<Vector> evidence{point, f, u};
    const auto active = state.status == code<Scalar>(Phase::confirm);
    const auto steps = may_step(mode, rules, state);
    auto near = Scalar(0) < Scalar(1);
    MANYROOTS_UNROLL
    for (int i = 0; i < u.size(); ++i) near = near && is_within_reach(rules, state.x[i], step[i]);
    const auto accurate = all_accurate(rules, point, u);
    auto linear = evidence.is_linear(probe, probe_u, rules.close_linearity);
    if (!Plain || rules.lacks_close_test()) {
      linear = linear || (evidence.is_linear(probe, probe_u, rules.linearity) &&
                          evidence.is_linear(near_probe, near_u, rules.near_linearity));
    }
    const auto sound = active && linear && evidence.rises_to(probe_f);

    auto passes = sound && steps && near && accurate;
    auto moves = passes;
    // The last step counts as an iteration where the tolerance needed it.
    auto needed = !all_accurate(rules, state.x, step);
    if (!Plain) {
      const auto found = examine(rules, state.x, step, terms, evidence);
      const auto close = sound && found.near_or_vanishing && found.accurate_or_zero;
      // An exact zero cannot be accurate in relative terms: F must then be all rounding error. A
      // point that has only just got its zeros has a second look to show that.
      passes = close && (accurate || found.at_noise);
      moves = passes || (close && steps && found.makes_zero);
      // More iterations cannot help a point that has stopped moving, or whose F is noise.
      const auto moving =
          found.has_zero || (found.improving && needed) || (!near && !found.at_noise);
      needed = !found.settled;
      Scalar status = select(steps && moving && Scalar(0) < state.iterations,
                             code<Scalar>(Phase::iterate), code<Scalar>(Status::stalled));
      status = select(state.iterations < rules.max_iterations, status,
                      code<Scalar>(Status::max_iterations));
      state.status = select(active && !moves, status, state.status);
      Retreat::run(mode, rules, bounds, state);
    }

    state.iterations =
        select(moves && steps && needed, state.iterations + Scalar(1), state.iterations);
    state.status = select(passes, code<Scalar>(Status::converged), state.status);
    state.residual = select(passes, evidence.residual(), state.residual);
    MANYROOTS_UNROLL
    for (int i = 0; i < u.size(); ++i) state.x[i] = select(moves, point[i], state.x[i]);
  }

 private:
  template <class Mask>
  struct Findings {
    // Of all the unknowns.
    Mask near_or_vanishing;
    Mask settled;
    Mask accurate_or_zero;
    Mask at_noise;
    Mask improving;
    // Of some unknown.
    Mask has_zero;
    Mask makes_zero;
  };

  template <class Scalar, class Vector>
  MANYROOTS_INLINE static auto examine(const Rules<Scalar>& rules, const Vector& x,
                                       const Vector& step, const Vector& terms,
                                       const Evidence<Vector>& at) {
    const Scalar zero(0);
    auto always = zero < Scalar(1);
    Findings<decltype(always)> found{always, always, always, always, always, !always, !always};
    const Scalar size_x = norm(x);
    const Scalar size_point = norm(at.x);
    MANYROOTS_UNROLL
    for (int i = 0; i < x.size(); ++i) {
      const Scalar error = magnitude(at.u[i]);
      const auto tight = is_accurate(rules, at.x[i], at.u[i]);
      const auto snapped = vanishes(rules, x[i], step[i], size_x);
      found.near_or_vanishing =
          found.near_or_vanishing && (snapped || is_within_reach(rules, x[i], step[i]));
      found.settled = found.settled && is_accurate(rules, select(snapped, size_x, x[i]), step[i]);
      found.accurate_or_zero =
          found.accurate_or_zero &&
          (tight || (at.x[i] == zero && error <= rules.negligible * size_point));
      found.at_noise = found.at_noise && magnitude(at.f[i]) <= rules.noise * terms[i];
      found.improving = found.improving && (tight || Scalar(8) * error <= magnitude(step[i]));
      found.has_zero = found.has_zero || snapped;
      found.makes_zero = found.makes_zero || (at.x[i] == zero && !(x[i] == zero));
    }
    return found;
  }
};

}  // namespace manyroots::kernels
