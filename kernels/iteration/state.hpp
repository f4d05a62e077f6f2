#pragma once

#include <manyroots/status.hpp>

#include "kernels/linalg/whole_vector.hpp"

namespace manyroots::kernels {

// Statuses are scanned and written many at a time as zeros.
static_assert(static_cast<int>(Status::converged) == 0);

/// What an unfinished system waits for. The numbers follow on from those of Status.
enum class Phase {
  iterate = status_count,
  prove,    // x looks one Newton step away from a root
  retreat,  // x is unsound
};

/// A Status or a Phase as a number of the working type, so that it can fill a SIMD lane.
template <class Scalar, class Enum>
MANYROOTS_INLINE Scalar code(Enum value) {
  return Scalar(static_cast<int>(value));
}

/// All that a system carries from one call of the driver to the next. A new system needs only
/// its start in x (inside the bounds), Phase::iterate in status, and 0 iterations.
template <class Vector, class Scalar>
struct State {
  Vector x;
  /// The point to go back to if x turns out worse. Once converged, the error of each unknown.
  Vector anchor;
  Scalar status;
  Scalar iterations;
  /// max |F(x)| once proved; while iterating, |F|² at the anchor.
  Scalar residual;
};

/// From 0 to 12, and far apart for neighbouring i: what makes the weights of unknowns unequal.
MANYROOTS_INLINE int scatter(int i) { return i * 7 % 13; }

/// The 1-norm. Unlike a maximum, it cannot lose a NaN.
template <class Vector>
MANYROOTS_INLINE auto norm(const Vector& v) {
  auto sum = magnitude(v[0]);
  MANYROOTS_UNROLL
  for (int i = 1; i < v.size(); ++i) sum = sum + magnitude(v[i]);
  return whole_sum(v, sum);
}

template <class Vector>
MANYROOTS_INLINE auto norm_of_difference(const Vector& p, const Vector& q) {
  auto sum = magnitude(p[0] - q[0]);
  MANYROOTS_UNROLL
  for (int i = 1; i < p.size(); ++i) sum = sum + magnitude(p[i] - q[i]);
  return whole_sum(p, sum);
}

template <class Vector>
MANYROOTS_INLINE auto squared_length(const Vector& v) {
  auto sum = v[0] * v[0];
  MANYROOTS_UNROLL
  for (int i = 1; i < v.size(); ++i) sum = sum + v[i] * v[i];
  return whole_sum(v, sum);
}

template <class Vector>
MANYROOTS_INLINE auto squared_distance(const Vector& p, const Vector& q) {
  auto sum = (p[0] - q[0]) * (p[0] - q[0]);
  MANYROOTS_UNROLL
  for (int i = 1; i < p.size(); ++i) sum = sum + (p[i] - q[i]) * (p[i] - q[i]);
  return whole_sum(p, sum);
}

/// The bounds of one system's unknowns. Without Mode::bounded they are never read.
template <class Vector>
struct Bounds {
  Vector lower;
  Vector upper;
  /// How far each angle moves in a radian; infinite for other unknowns. Only with Mode::has_angles.
  Vector radians = Vector();

  template <class Scalar>
  [[nodiscard]] MANYROOTS_INLINE Scalar clamp(int i, const Scalar& value) const {
    return clamped<Scalar>(value, lower[i], upper[i]);
  }
};

}  // namespace manyroots::kernels
