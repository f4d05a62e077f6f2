#pragma once

#include "kernels/iteration/stage.hpp"

namespace manyroots::kernels {

/// As near to zero as a search goes.
template <class Scalar>
MANYROOTS_INLINE Scalar least_magnitude() {
  return Scalar(1e-300);
}

/// For one unknown: walks out from the start on both sides, always to the nearer point, until F
/// changes its sign or its domain ends. The setting is how many such places to pass first.
///
/// It leaves the two ends of that place in `x` and `anchor`. If it finds none, `x` is the point of
/// ordinary size at which |F| was least.
struct FindBracket {
  static constexpr Numbers numbers = Numbers::plain;

  /// The walk is mirrored so that the start is not negative: `outer` goes up, and `inner` goes down
  /// through zero. Each is the last point on its side.
  template <class Vector, class Scalar>
  struct Memory {
    Scalar mirror, start, outer, inner, outer_f, inner_f, to_pass;

    template <class Visitor>
    MANYROOTS_INLINE void visit(const Visitor& visitor) {
      visitor(mirror, start, outer, inner, outer_f, inner_f, to_pass);
    }
  };

  template <class Engine, class Vector, class Scalar>
  MANYROOTS_INLINE static void begin(Engine& e, State<Vector, Scalar>& state,
                                     Memory<Vector, Scalar>& m, const Scalar& setting) {
    state.x[0] = e.bounds.clamp(0, select(is_finite(state.x[0]), state.x[0], Scalar(0)));
    m.mirror = select(state.x[0] < Scalar(0), Scalar(-1), Scalar(1));
    m.start = m.outer = m.inner = magnitude(state.x[0]);
    m.outer_f = m.inner_f = e.residual(state.x)[0];
    m.to_pass = setting;
    state.residual = smaller(magnitude(m.outer_f), infinity<Scalar>());
  }

  template <class Engine, class Vector, class Scalar>
  MANYROOTS_INLINE static void turn(Engine& e, State<Vector, Scalar>& state,
                                    Memory<Vector, Scalar>& m) {
    const Scalar zero(0);
    const Scalar scale = select(m.start == zero, Scalar(1), m.start);
    const Scalar radian = e.bounds.radians[0];
    const Scalar low = just_above(e.bounds.lower[0]);
    const Scalar high = -just_above(-e.bounds.upper[0]);
    const Scalar outer = smaller(m.start + next_distance(m.outer - m.start, scale, radian),
                                 select(zero < m.mirror, high, -low));
    const Scalar inner = larger(larger(m.start - next_distance(m.start - m.inner, scale, radian),
                                       next_near_zero(m.inner, scale)),
                                select(zero < m.mirror, low, -high));
    const auto outer_is_open = m.outer < outer;
    const auto inner_is_open = inner < m.inner;
    const auto goes_out = outer_is_open && (!inner_is_open || outer - m.start <= m.start - inner);
    const auto moves = outer_is_open || inner_is_open;

    Vector point = e.vector();
    point[0] = m.mirror * select(goes_out, outer, inner);
    const Scalar f = e.residual(point)[0];
    const Scalar before = m.mirror * select(goes_out, m.outer, m.inner);
    const auto changes = moves && !(side_of(f) == side_of(select(goes_out, m.outer_f, m.inner_f)));
    const auto stops = changes && m.to_pass == zero;
    m.to_pass = select(changes, m.to_pass - Scalar(1), m.to_pass);
    m.outer = select(goes_out, outer, m.outer);
    m.outer_f = select(goes_out, f, m.outer_f);
    m.inner = select(goes_out, m.inner, inner);
    m.inner_f = select(goes_out, m.inner_f, f);

    const auto is_best = moves && magnitude(f) < state.residual &&
                         magnitude(point[0]) <= Scalar(ordinary) * larger(scale, Scalar(1));
    state.residual = select(is_best, magnitude(f), state.residual);
    state.x[0] = select(stops || is_best, point[0], state.x[0]);
    state.anchor[0] = before;
    state.status = select(stops, code<Scalar>(Status::converged),
                          select(moves, state.status, code<Scalar>(Status::stalled)));
  }

 private:
  /// Up to so many times the start's size, distances only double.
  static constexpr int ordinary = 32;

  /// 1 or -1, and 0 outside the domain. A zero counts as negative, since underflow makes many.
  template <class Scalar>
  MANYROOTS_INLINE static Scalar side_of(const Scalar& f) {
    return select(Scalar(0) < f, Scalar(1), select(f <= Scalar(0), Scalar(-1), Scalar(0)));
  }

  /// A bound is often a pole, and F there may have the sign of its other side.
  template <class Scalar>
  MANYROOTS_INLINE static Scalar just_above(const Scalar& bound) {
    const Scalar finite = larger(bound, -Format<Scalar>::largest());
    return finite +
           (Scalar(4) * Format<Scalar>::unit() * magnitude(finite) + least_magnitude<Scalar>());
  }

  /// Distances double from an eighth of the start's size, and then grow ever faster. They do the
  /// same from an eighth of 1, where the start is much smaller. An angle's first turn is walked in
  /// half radians.
  template <class Scalar>
  MANYROOTS_INLINE static Scalar next_distance(const Scalar& distance, const Scalar& scale,
                                               const Scalar& radian) {
    const Scalar eighth(0.125);
    const auto is_small = distance < Scalar(0.0625);
    const Scalar far = Scalar(ordinary) * select(is_small, scale, larger(scale, Scalar(1)));
    const Scalar grown = larger(distance * larger(Scalar(2), distance / far),
                                smaller(eighth * scale, Scalar(0.5) * radian));
    const Scalar limit =
        select(distance < Scalar(7) * radian, distance + Scalar(0.5) * radian, infinity<Scalar>());
    return smaller(smaller(grown, limit),
                   select(is_small, larger(eighth, eighth * scale), infinity<Scalar>()));
  }

  /// Roots, poles and ends of domains gather at zero, so the walk goes up to it from both sides.
  template <class Scalar>
  MANYROOTS_INLINE static Scalar next_near_zero(const Scalar& y, const Scalar& scale) {
    const Scalar least = least_magnitude<Scalar>();
    const Scalar small = Scalar(0.0625) * scale;
    Scalar next = select(-scale < y, Scalar(4) * y, -infinity<Scalar>());
    next = select(-small < y, -small, next);
    next = select(-least < y, -least, next);
    next = select(least < y, least, next);
    return select(larger(small, Scalar(4) * least) < y, Scalar(0.25) * y, next);
  }
};

}  // namespace manyroots::kernels
