#pragma once

#include "kernels/functions/function.hpp"

// Functions that jump at whole numbers. Exact operands give an exact result even on a jump, so that
// a whole param may be rounded or divided.

namespace manyroots::kernels {

/// `Self::clearance(a, value)` is how far a is from the nearest jump.
template <class Self>
struct Staircase {
  template <class T>
  MANYROOTS_INLINE static T derivative(const T& /*a*/, const T& /*value*/) {
    return T(0);
  }
  template <class Mid>
  MANYROOTS_INLINE static Ball<Mid> ball(const Ball<Mid>& a) {
    using B = typename Ball<Mid>::Bound;
    const Mid step = Self::value(a.mid);
    const B reach = Ball<Mid>::margin() * a.radius();
    const auto is_constant =
        reach == B(0) || reach < Midpoint<Mid>::leading(Self::clearance(a.mid, step));
    return {step, select(is_constant, B(0), Ball<Mid>::margin() * (reach + B(1))), 0,
            is_constant && a.continuous && a.size < infinity<B>()};
  }
  template <class S>
  MANYROOTS_INLINE static Interval<S> range(const Interval<S>& a) {
    const Interval<S> steps(Self::value(a.lower), Self::value(a.upper));
    return steps.after(a).continuous_if(steps.lower == steps.upper);
  }
};

template <>
struct Rule<Op::floor> : Staircase<Rule<Op::floor>> {
  template <class T>
  MANYROOTS_INLINE static T value(const T& a) {
    return floor(a);
  }
  template <class T>
  MANYROOTS_INLINE static T clearance(const T& a, const T& value) {
    const T below = a - value;
    const T above = (value + T(1)) - a;
    return select(below < above, below, above);
  }
  template <class S>
  MANYROOTS_INLINE static DoubleDouble<S> wide(const DoubleDouble<S>& a) {
    const S high = floor(a.high);
    return DoubleDouble<S>::sum(high, select(high == a.high, floor(a.low), S(0)));
  }
};

/// Halves go away from zero, as in C and MATLAB.
template <>
struct Rule<Op::round> : Staircase<Rule<Op::round>> {
  template <class T>
  MANYROOTS_INLINE static T value(const T& a) {
    const T below = floor(magnitude(a));
    const T size = select(T(0.5) <= magnitude(a) - below, below + T(1), below);
    return select(a < T(0), -size, size);
  }
  template <class T>
  MANYROOTS_INLINE static T clearance(const T& a, const T& value) {
    return T(0.5) - magnitude(a - value);
  }
};

/// a - b·floor(a/b), which has the sign of b.
template <>
struct Rule<Op::mod> {
  /// With the sign of a. It is exact.
  template <class T>
  MANYROOTS_INLINE static T remainder(const T& a, const T& b) {
    return fmod(a, b);
  }
  /// It is that of an `a` that is a rounding away.
  template <class S>
  MANYROOTS_INLINE static DoubleDouble<S> remainder(const DoubleDouble<S>& a,
                                                    const DoubleDouble<S>& b) {
    return a - b * floor(a / b);
  }
  template <class T>
  MANYROOTS_INLINE static T wrapped(const T& rest, const T& b) {
    return select((rest < T(0) && T(0) < b) || (T(0) < rest && b < T(0)), rest + b, rest);
  }

  template <class T>
  MANYROOTS_INLINE static T value(const T& a, const T& b) {
    return wrapped(remainder(a, b), b);
  }
  template <class T>
  MANYROOTS_INLINE static T by_first(const T& /*a*/, const T& /*b*/, const T& /*value*/) {
    return T(1);
  }
  template <class T>
  MANYROOTS_INLINE static T by_second(const T& a, const T& b, const T& /*value*/) {
    return -floor(a / b);
  }
  template <class Mid>
  MANYROOTS_INLINE static Ball<Mid> ball(const Ball<Mid>& a, const Ball<Mid>& b) {
    using Traits = Midpoint<Mid>;
    using B = typename Ball<Mid>::Bound;
    const auto dividend = Argument<B>::of(a);
    const auto divisor = Argument<B>::of(b);
    const Mid rest = remainder(a.mid, b.mid);
    const Mid result = wrapped(rest, b.mid);
    // The rounding of the one sum, exactly.
    const B rounding =
        select(result == rest, B(0), magnitude(Traits::leading(rest - (result - b.mid))));
    const B count = magnitude(Traits::leading(a.mid - result) / divisor.centre);
    const B shift = Ball<Mid>::margin() * (dividend.radius + count * divisor.radius + rounding);
    const B above_zero = Traits::leading(select(b.mid < Mid(0), -result, result));
    const B below_divisor = Traits::leading(magnitude(b.mid) - magnitude(result));
    const auto is_smooth =
        count < infinity<B>() &&
        (dividend.radius + divisor.radius == B(0) ||
         (shift <= above_zero && Ball<Mid>::margin() * (shift + divisor.radius) < below_divisor));
    const B whole = Ball<Mid>::margin() * (magnitude(Traits::leading(result)) + divisor.most());
    return {result, select(is_smooth, shift, whole), 0, is_smooth && a.continuous && b.continuous};
  }
  template <class S>
  MANYROOTS_INLINE static Interval<S> range(const Interval<S>& a, const Interval<S>& b) {
    using I = Interval<S>;
    const I count = Rule<Op::floor>::range(a / b);
    const S at_point = value(a.lower, b.lower);
    const auto is_point =
        a.lower == a.upper && b.lower == b.upper && magnitude(at_point) < infinity<S>();
    const I rest = I::either(
        is_point, I::outward(at_point, at_point, 1).after(a).after(b),
        I::either(count.lower == count.upper, a - b * count, I::everything().after(count)));
    return rest.within(smaller(b.lower, S(0)), larger(b.upper, S(0)));
  }
};

}  // namespace manyroots::kernels
