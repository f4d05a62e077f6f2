#pragma once

#include "kernels/driver/rules.hpp"
#include "kernels/driver/state.hpp"

// The only place where the first pass says "converged". Two things must hold at x:
//
//  1. The Newton correction u is within the tolerance, in each unknown.
//  2. F agrees with its linear model out to a probe point well beyond x - u.
//
// The first alone is also true beside a pole, on an infinite slope, at a huge argument of a sine,
// and where F has been rounded or has underflowed to zero. There the model is wrong at the probe.
// Neither test depends on the units of an equation or of a nonzero unknown.

namespace manyroots::kernels {

/// Places the probe on the side of x where the root should be, so that a jump or the edge of the
/// domain in between is noticed.
struct PlaceProbe {
  template <class Scalar, class Vector>
  MANYROOTS_INLINE static void run(Mode mode, const Rules<Scalar>& rules,
                                   const Bounds<Vector>& bounds, State<Vector, Scalar>& state,
                                   const Vector& u, Vector& probe) {
    const Scalar zero(0);
    const Scalar size_x = norm(state.x);
    // A zero has no scale of its own. A poor guess can only fail the test.
    const Scalar borrowed = select(size_x == zero, Scalar(1), size_x);
    MANYROOTS_UNROLL
    for (int i = 0; i < u.size(); ++i) {
      const Scalar x = state.x[i];
      // Unequal weights keep the probe off lines of symmetry such as x = y.
      const Scalar weight = Scalar(16 + (i * 7) % 13) * Scalar(0.0625) * rules.probe;
      const Scalar scale = select(x == zero, borrowed, magnitude(x));
      const Scalar length = larger(weight * scale, Scalar(4) * magnitude(u[i]));
      const Scalar offset = select(zero < u[i], -length, length);
      probe[i] = x + offset;
      if (mode.bounded) {
        const auto inside = bounds.lower[i] <= probe[i] && probe[i] <= bounds.upper[i];
        probe[i] = bounds.clamp(i, select(inside, probe[i], x - offset));
      }
    }
  }
};

// The two tests, for one unknown.

template <class Scalar>
MANYROOTS_INLINE auto is_accurate(const Rules<Scalar>& rules, const Scalar& x, const Scalar& u) {
  return magnitude(u) <= rules.rtol * magnitude(x) + rules.atol;
}

template <class Scalar>
MANYROOTS_INLINE auto is_linear(const Rules<Scalar>& rules, const Scalar& x, const Scalar& u,
                                const Scalar& probe, const Scalar& probe_u) {
  return magnitude(probe_u - u - (probe - x)) < rules.linearity * magnitude(probe - x);
}

/// For one equation. Among several unknowns, a pole may spoil the model in a direction that the
/// probe hardly takes; but F then falls toward the probe, where from a root it rises.
template <class Scalar>
MANYROOTS_INLINE auto rises(const Scalar& f, const Scalar& probe_f) {
  return magnitude(f) + magnitude(f) <= magnitude(probe_f);
}

/// The part of the Verdict that nearly every system needs: it passes the plain roots, and leaves
/// the others as they are. An engine may run it first, and gets the same results either way.
struct Acceptance {
  template <class Scalar, class Vector>
  MANYROOTS_INLINE static void run(Mode /*mode*/, const Rules<Scalar>& rules,
                                   const Bounds<Vector>& /*bounds*/, State<Vector, Scalar>& state,
                                   const Vector& f, const Vector& u, const Vector& /*terms*/,
                                   const Vector& probe, const Vector& probe_f,
                                   const Vector& probe_u) {
    auto passes = code<Scalar>(Phase::confirm) <= state.status;
    Scalar residual(0);
    for (int i = 0; i < u.size(); ++i) {
      passes = passes && is_accurate(rules, state.x[i], u[i]) &&
               is_linear(rules, state.x[i], u[i], probe[i], probe_u[i]) && rises(f[i], probe_f[i]);
      residual = larger(residual, magnitude(f[i]));
    }
    state.status = select(passes, code<Scalar>(Status::converged), state.status);
    state.residual = select(passes, residual, state.residual);
  }
};

struct Verdict {
  /// `terms` is |J|·|x|, the size of what cancels in F; `probe_u` is J(x) \ `probe_f`.
  template <class Scalar, class Vector>
  MANYROOTS_INLINE static void run(Mode mode, const Rules<Scalar>& rules,
                                   const Bounds<Vector>& bounds, State<Vector, Scalar>& state,
                                   const Vector& f, const Vector& u, const Vector& terms,
                                   const Vector& probe, const Vector& probe_f,
                                   const Vector& probe_u) {
    const Scalar zero(0);
    const auto always = zero < Scalar(1);
    const Scalar size_x = norm(state.x);
    const auto has_iterations = state.iterations < rules.max_iterations;
    // Where the user's own rule ended the iteration, polishing must not carry it on.
    const Scalar reach =
        mode.stop_on_step ? rules.rtol : select(has_iterations, rules.last_correction, rules.rtol);
    auto accurate = always;
    auto accurate_or_zero = always;
    auto at_noise = always;
    auto linear = always;
    auto within_reach = always;
    auto reach_or_zero = always;
    Scalar residual(0);
    MANYROOTS_UNROLL
    for (int i = 0; i < u.size(); ++i) {
      const Scalar x = state.x[i];
      const Scalar error = magnitude(u[i]);
      const auto tight = is_accurate(rules, x, u[i]);
      accurate = accurate && tight;
      accurate_or_zero =
          accurate_or_zero && (tight || (x == zero && error <= rules.negligible * size_x));
      at_noise = at_noise && magnitude(f[i]) <= rules.noise * terms[i];
      linear = linear && is_linear(rules, x, u[i], probe[i], probe_u[i]) && rises(f[i], probe_f[i]);
      const auto near = error <= reach * magnitude(x) + rules.atol;
      within_reach = within_reach && near;
      reach_or_zero = reach_or_zero && (near || vanishes(rules, x, u[i], size_x));
      residual = larger(residual, magnitude(f[i]));
    }
    // An exact zero cannot be accurate in relative terms: F must then be all rounding error.
    const auto is_root = linear && (accurate || (accurate_or_zero && at_noise));

    const auto active = code<Scalar>(Phase::confirm) <= state.status;
    const auto first_look = state.status == code<Scalar>(Phase::confirm);
    const auto polishes = first_look && !is_root && reach_or_zero;
    const auto restores = active && !first_look && !is_root;
    // More iterations cannot help a point that has stopped moving, or whose F is noise.
    const auto moving =
        (first_look && !at_noise) || state.status == code<Scalar>(Phase::confirm_snapped);
    const auto resumes = mode.stop_on_step ? !always : moving && zero < state.iterations;

    Scalar status = select(resumes, code<Scalar>(Phase::iterate), code<Scalar>(Status::stalled));
    status = select(has_iterations, status, code<Scalar>(Status::max_iterations));
    const Scalar recheck = select(within_reach, code<Scalar>(Phase::confirm_polished),
                                  code<Scalar>(Phase::confirm_snapped));
    status = select(is_root, code<Scalar>(Status::converged), select(polishes, recheck, status));
    state.status = select(active, status, state.status);
    // The guard compares with this residual; after a pause it must let the next step through.
    state.residual = select(active, select(is_root, residual, rules.huge), state.residual);

    MANYROOTS_UNROLL
    for (int i = 0; i < u.size(); ++i) {
      const Scalar x = state.x[i];
      Scalar polished = select(vanishes(rules, x, u[i], size_x), zero, x - u[i]);
      if (mode.bounded) polished = bounds.clamp(i, polished);
      state.x[i] = select(polishes, polished, select(restores, state.anchor[i], x));
      state.anchor[i] = select(polishes, x, state.anchor[i]);
    }
  }

 private:
  /// Whether an unknown seems to be heading for zero, or to be noise around it. This is only a
  /// guess: the point with the zero in it has to pass the tests itself.
  template <class Scalar>
  MANYROOTS_INLINE static auto vanishes(const Rules<Scalar>& rules, const Scalar& x,
                                        const Scalar& u, const Scalar& size_x) {
    const Scalar left = magnitude(x - u);
    return left <= Scalar(1.0 / 1024) * magnitude(x) || left <= rules.negligible * size_x;
  }
};

}  // namespace manyroots::kernels
