#pragma once

#if !defined(__CUDACC_RTC__)
#include <math.h>
#endif

#include "kernels/portable.hpp"

// What shared code may do with a scalar, beyond arithmetic and comparison. A scalar that stands
// for many systems at once compares to a mask instead of a bool, and overloads these.

namespace manyroots::kernels {

template <class Scalar>
MANYROOTS_INLINE Scalar select(bool condition, const Scalar& when_true, const Scalar& when_false) {
  return condition ? when_true : when_false;
}

/// False only if the condition holds for no system, so that work under it can be skipped.
MANYROOTS_INLINE bool may_hold(bool condition) { return condition; }

template <class Scalar>
MANYROOTS_INLINE Scalar magnitude(const Scalar& value) {
  return fabs(value);
}

/// 1 / pivot. It may be a unit off in the last place, and is not finite for a zero.
template <class Scalar>
MANYROOTS_INLINE Scalar pivot_reciprocal(const Scalar& pivot) {
  return Scalar(1) / pivot;
}

/// `second` if either is NaN.
template <class Scalar>
MANYROOTS_INLINE Scalar larger(const Scalar& first, const Scalar& second) {
  return first > second ? first : second;
}

/// `second` if either is NaN.
template <class Scalar>
MANYROOTS_INLINE Scalar smaller(const Scalar& first, const Scalar& second) {
  return first < second ? first : second;
}

/// NaN stays NaN.
template <class Scalar>
MANYROOTS_INLINE Scalar clamped(const Scalar& value, const Scalar& low, const Scalar& high) {
  return smaller(high, larger(low, value));
}

/// A coefficient of a method, exact at any precision.
struct Ratio {
  int numerator;
  int denominator;

  // NOLINTNEXTLINE(google-explicit-constructor): methods write whole coefficients as plain ints
  MANYROOTS_INLINE constexpr Ratio(int top, int bottom = 1) : numerator(top), denominator(bottom) {}

  template <class Scalar>
  [[nodiscard]] MANYROOTS_INLINE Scalar as() const {
    return denominator == 1 ? Scalar(numerator) : Scalar(numerator) / Scalar(denominator);
  }
};

}  // namespace manyroots::kernels
