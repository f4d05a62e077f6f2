#pragma once

#include "kernels/iteration/stage.hpp"

namespace manyroots::kernels {

inline constexpr int most_restarts = 18;

/// What lies above the whole number below.
template <class Scalar>
MANYROOTS_INLINE Scalar fractional_part(const Scalar& value) {
  return value - nearest_integer(value - Scalar(0.5));
}

/// From 0 to 1. Multiples of irrational numbers spread evenly, and differently for each unknown.
template <class Scalar>
MANYROOTS_INLINE Scalar spread_share(const Scalar& index, int unknown) {
  return fractional_part(index * Scalar(0.7548776662 + 0.6180339887 * unknown * (unknown + 3.0)) +
                         Scalar(0.3 * unknown));
}

/// Changes each unknown by up to a sixth, to get out of a minimum of |F| into one beside it. Hop 0
/// stays put.
template <class Vector, class Scalar>
MANYROOTS_INLINE void hop(Vector& x, const Scalar& index) {
  for (int i = 0; i < x.size(); ++i)
    x[i] = select(Scalar(0) < index,
                  x[i] + x[i] * Scalar(0.333) * (spread_share(index, i) - Scalar(0.5)), x[i]);
}

/// Restart number `index`, from 1 on, depends on nothing but the row's start and
/// bounds. Angles are spread over a turn. Other unknowns change their size, and in every second
/// restart their signs.
template <class Vector, class Scalar>
MANYROOTS_INLINE void place_restart(const Bounds<Vector>& bounds, const Vector& start,
                                    const Scalar& index, Vector& x) {
  const double factors[most_restarts] = {1, 1,   2.5, 30,  0.4, 1,   0.01, 30, 1000,
                                         3, 1.5, 0.3, 0.7, 10,  1.2, 1,    2,  0.1};
  const Scalar half(0.5);
  Scalar factor(1);
  for (int k = 0; k < most_restarts; ++k)
    factor = select(index == Scalar(k + 1), Scalar(factors[k]), factor);
  const auto keeps_signs = Scalar(0.25) < magnitude(half * index - nearest_integer(half * index));
  const Scalar size = size_of_zero(start);
  for (int i = 0; i < x.size(); ++i) {
    const Scalar share = spread_share(index, i);
    const auto flips =
        !keeps_signs && (index == Scalar(2) || fractional_part(Scalar(16) * share) < half);
    const Scalar own =
        select(Scalar(0) < magnitude(start[i]) && is_finite(start[i]), start[i], size);
    const Scalar scaled = select(flips, -own, own) * factor * (half + share);
    const Scalar turned = start[i] + Scalar(6.28) * bounds.radians[i] * (share - half);
    const Scalar free = select(is_finite(turned), turned, scaled);
    const Scalar edge = bounds.clamp(i, free);
    const Scalar width = bounds.upper[i] - bounds.lower[i];
    const Scalar inside =
        select(is_finite(width), bounds.lower[i] + share * width, edge + (edge - free));
    x[i] = select(edge == free, free, inside);
  }
}

}  // namespace manyroots::kernels
