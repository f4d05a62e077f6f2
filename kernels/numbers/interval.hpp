#pragma once

#include "kernels/numbers/format.hpp"
#include "kernels/operations.hpp"

namespace manyroots::kernels {

template <class Scalar>
MANYROOTS_INLINE Scalar rounding_reach(const Scalar& value, int roundings,
                                       const Scalar& underflow) {
  return magnitude(value) * (Scalar(roundings + 2) * Format<Scalar>::unit()) + underflow;
}

/// No more than any number that `value` is so many roundings away from.
template <class Scalar>
MANYROOTS_INLINE Scalar rounded_down(const Scalar& value, int roundings, const Scalar& underflow) {
  if constexpr (requires { value.is_exact(); }) {
    if (value.is_exact()) return value;
  }
  // SLEEF's pow, sinh and cosh overflow early, by up to a factor of two.
  const Scalar finite = smaller(Format<Scalar>::largest() * Scalar(0.25), value);
  return finite - rounding_reach(finite, roundings, underflow);
}

template <class Scalar>
MANYROOTS_INLINE Scalar rounded_up(const Scalar& value, int roundings, const Scalar& underflow) {
  if constexpr (requires { value.is_exact(); }) {
    if (value.is_exact()) return value;
  }
  const Scalar finite = larger(Format<Scalar>::largest() * Scalar(-0.25), value);
  return finite + rounding_reach(finite, roundings, underflow);
}

/// All the values that an expression takes where it is defined in a box. Either end may be
/// infinite.
template <class Scalar>
struct Interval : OperatorsByRule<Interval<Scalar>> {
  using Mask = decltype(always<Scalar>());

  Scalar lower;
  Scalar upper;
  /// Whether it has no pole and no jump in the box.
  Mask continuous;
  /// Whether it is defined in all of the box, and in none of it. The ends then mean nothing.
  Mask defined;
  Mask empty;

  Interval() = default;
  MANYROOTS_INLINE explicit Interval(int value) : Interval(Scalar(value), Scalar(value)) {}
  MANYROOTS_INLINE Interval(const Scalar& low, const Scalar& high)
      : lower(low),
        upper(high),
        continuous(always<Scalar>()),
        defined(always<Scalar>()),
        empty(!always<Scalar>()) {}

  MANYROOTS_INLINE static Interval everything() {
    return {-infinity<Scalar>(), infinity<Scalar>()};
  }

  /// From ends that were computed with so many roundings. One that is NaN, as ∞ - ∞, is infinite.
  MANYROOTS_INLINE static Interval outward(const Scalar& low, const Scalar& high, int roundings,
                                           const Scalar& underflow = underflow_error<Scalar>()) {
    return {larger(rounded_down(low, roundings, underflow), -infinity<Scalar>()),
            smaller(rounded_up(high, roundings, underflow), infinity<Scalar>())};
  }

  MANYROOTS_INLINE static Interval of(const Constant& constant) {
    const Scalar value(constant.high);
    if (constant.is_exact_in<Scalar>()) return {value, value};
    const Scalar radius(constant.radius);
    return outward(value - radius, value + radius, 2).free_of_poles_if(radius < infinity<Scalar>());
  }

  [[nodiscard]] MANYROOTS_INLINE Mask holds(const Scalar& value) const {
    return lower <= value && value <= upper && !empty;
  }
  [[nodiscard]] MANYROOTS_INLINE Scalar least() const {
    return larger(Scalar(0), larger(lower, -upper));
  }
  [[nodiscard]] MANYROOTS_INLINE Scalar most() const { return larger(-lower, upper); }

  /// As a bound of an unknown. The solver takes one such as 1/0 to be infinite.
  [[nodiscard]] MANYROOTS_INLINE Interval as_bound() const {
    return either(defined && !empty, *this, everything());
  }

  /// As the result of an operation on this operand, whose flags it takes on.
  [[nodiscard]] MANYROOTS_INLINE Interval after(const Interval& operand) const {
    Interval result = *this;
    result.continuous = continuous && operand.continuous;
    result.defined = defined && operand.defined;
    result.empty = empty || operand.empty;
    return result;
  }

  /// Drops what is known to be no value of it.
  [[nodiscard]] MANYROOTS_INLINE Interval within(const Scalar& low, const Scalar& high) const {
    Interval result = *this;
    result.lower = clamped(lower, low, high);
    result.upper = clamped(upper, low, high);
    return result;
  }

  /// Outward rounding must not carry an end across zero where the sign is known.
  [[nodiscard]] MANYROOTS_INLINE Interval with_sign(Mask not_negative, Mask not_positive) const {
    return within(select(not_negative, Scalar(0), -infinity<Scalar>()),
                  select(not_positive, Scalar(0), infinity<Scalar>()));
  }

  /// The part inside a function's domain.
  [[nodiscard]] MANYROOTS_INLINE Interval in_domain(const Scalar& low, const Scalar& high) const {
    Interval result = within(low, high);
    result.defined = defined && low <= lower && upper <= high;
    result.empty = empty || upper < low || high < lower;
    return result;
  }

  [[nodiscard]] MANYROOTS_INLINE Interval continuous_if(Mask condition) const {
    Interval result = *this;
    result.continuous = continuous && condition;
    return result;
  }

  /// At a pole it is not defined either.
  [[nodiscard]] MANYROOTS_INLINE Interval free_of_poles_if(Mask condition) const {
    Interval result = continuous_if(condition);
    result.defined = defined && condition;
    return result;
  }

  MANYROOTS_INLINE static Interval either(Mask takes_a, const Interval& a, const Interval& b) {
    Interval result(select(takes_a, a.lower, b.lower), select(takes_a, a.upper, b.upper));
    result.continuous = (takes_a && a.continuous) || (!takes_a && b.continuous);
    result.defined = (takes_a && a.defined) || (!takes_a && b.defined);
    result.empty = (takes_a && a.empty) || (!takes_a && b.empty);
    return result;
  }

  /// All products of a number of each. An infinite end stands for finite values, so a corner that
  /// is NaN, as 0·∞, is passed over. Recorded code knows the sign of a constant, and is then
  /// shorter.
  MANYROOTS_INLINE static Interval of_products(const Interval& a, const Interval& b,
                                               int roundings) {
    const Scalar corners[] = {a.lower * b.lower, a.upper * b.lower, a.lower * b.upper,
                              a.upper * b.upper};
    const auto is_ordinary = [](const Interval& k) {
      return !may_hold(!(Scalar(0) < k.lower && k.upper < infinity<Scalar>()));
    };
    if (is_ordinary(a))
      return outward(smaller(corners[0], corners[1]), larger(corners[2], corners[3]), roundings);
    if (is_ordinary(b))
      return outward(smaller(corners[0], corners[2]), larger(corners[1], corners[3]), roundings);
    Scalar low = infinity<Scalar>();
    Scalar high = -infinity<Scalar>();
    MANYROOTS_UNROLL
    for (const Scalar& corner : corners) {
      low = smaller(corner, low);
      high = larger(corner, high);
    }
    return outward(smaller(low, high), larger(low, high), roundings);
  }

  /// Of a function that is monotone in each operand, from its values at the corners.
  template <class Function>
  MANYROOTS_INLINE static Interval of_corners(const Interval& a, const Interval& b, int roundings) {
    Interval result(infinity<Scalar>(), -infinity<Scalar>());
    MANYROOTS_UNROLL
    for (int corner = 0; corner < 4; ++corner) {
      const Scalar value =
          Function::at(corner < 2 ? a.lower : a.upper, corner % 2 == 0 ? b.lower : b.upper);
      const Interval part = outward(value, value, roundings);
      result = {smaller(result.lower, part.lower), larger(result.upper, part.upper)};
    }
    return result.after(a).after(b);
  }
};

}  // namespace manyroots::kernels
