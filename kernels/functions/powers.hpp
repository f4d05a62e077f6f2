#pragma once

#include "kernels/functions/exponential.hpp"

namespace manyroots::kernels {

template <>
struct Rule<Op::sqrt> : Function<Rule<Op::sqrt>> {
  static constexpr int ulps = 1;

  template <class T>
  MANYROOTS_INLINE static T value(const T& a) {
    return sqrt(a);
  }
  template <class T>
  MANYROOTS_INLINE static T derivative(const T& /*a*/, const T& value) {
    return (T(1) / value) / T(2);
  }
  template <class B>
  MANYROOTS_INLINE static B change(const Argument<B>& a, const B& size) {
    return provided(a.reach + a.reach <= a.centre, B(0.59375) * a.radius / size);
  }
  template <class S>
  MANYROOTS_INLINE static Interval<S> range(const Interval<S>& a) {
    return rising(a.in_domain(S(0), infinity<S>()), S(0));
  }
  template <class S>
  MANYROOTS_INLINE static DoubleDouble<S> wide(const DoubleDouble<S>& a) {
    const S guess = sqrt(a.high);
    const S miss = (a - DoubleDouble<S>::product(guess, guess)).high;
    return DoubleDouble<S>::ordered_sum(guess,
                                        select(guess == S(0), guess, miss / (guess + guess)));
  }
};

template <>
struct Rule<Op::cbrt> : Function<Rule<Op::cbrt>> {
  static constexpr int ulps = 4;

  template <class T>
  MANYROOTS_INLINE static T value(const T& a) {
    return cbrt(a);
  }
  template <class T>
  MANYROOTS_INLINE static T derivative(const T& /*a*/, const T& value) {
    return (T(1) / (value * value)) / T(3);
  }
  template <class B>
  MANYROOTS_INLINE static B change(const Argument<B>& a, const B& size) {
    return size * (B(0.34375) * a.radius / larger(B(0), a.least()));
  }
  template <class S>
  MANYROOTS_INLINE static Interval<S> range(const Interval<S>& a) {
    return rising(a, S(0));
  }
  template <class S>
  MANYROOTS_INLINE static DoubleDouble<S> wide(const DoubleDouble<S>& a) {
    const S guess = cbrt(a.high);
    const DoubleDouble<S> cube = DoubleDouble<S>::product(guess, guess) * DoubleDouble<S>(guess);
    // The series of (1 + t)^(1/3).
    const DoubleDouble<S> third = (a - cube) / (cube * DoubleDouble<S>(3));
    const DoubleDouble<S> step = (third + -(third.high * third.high)) * DoubleDouble<S>(guess);
    return select(guess == S(0), a, step + guess);
  }
};

/// A negative base has only whole powers.
template <>
struct Rule<Op::pow> {
  static constexpr int ulps = 10;

  template <class T>
  MANYROOTS_INLINE static T value(const T& a, const T& b) {
    // NOLINTNEXTLINE(misc-redundant-expression): C makes 1 of pow(NaN, 0) and pow(1, NaN)
    return select(a == a && b == b, pow(a, b), a + b);
  }
  /// Dividing saves a second pow, but not at 0.
  template <class T>
  MANYROOTS_INLINE static T by_first(const T& a, const T& b, const T& value) {
    const T zero(0);
    return select(a == zero, select(b == zero, zero, b * pow(zero, b - T(1))), b * value / a);
  }
  template <class T>
  MANYROOTS_INLINE static T by_second(const T& a, const T& /*b*/, const T& value) {
    return select(a == T(0), T(0), value * log(a));
  }
  template <class Mid>
  MANYROOTS_INLINE static Ball<Mid> ball(const Ball<Mid>& a, const Ball<Mid>& b) {
    using B = typename Ball<Mid>::Bound;
    const auto base = Argument<B>::of(a);
    const auto power = Argument<B>::of(b);
    Ball<Mid> result(value(a.mid, b.mid), B(0), 2 * ulps, a.continuous && b.continuous);
    // How far the logarithm of the result can move.
    const B share = base.reach / larger(B(0), base.least());
    const B shift = power.most() * (base.radius / larger(B(0), base.least())) +
                    (magnitude(log(magnitude(base.centre))) + share) * power.radius;
    const auto is_zero =
        base.is_exact() && base.centre == B(0) && (B(0) < power.lowest() || power.is_exact());
    const auto is_defined = B(0) < base.centre || b.radius() == B(0);
    result.carried = select(
        is_zero, B(0), provided(is_defined, (result.size + Midpoint<Mid>::tiny()) * growth(shift)));
    result.continuous = result.continuous && result.carried + result.size < infinity<B>();
    return result;
  }

  template <class S>
  MANYROOTS_INLINE static S at(const S& a, const S& b) {
    return pow(magnitude(a), b);
  }
  template <class S>
  MANYROOTS_INLINE static Interval<S> range(const Interval<S>& a, const Interval<S>& b) {
    using I = Interval<S>;
    const S zero(0);
    const auto may_be_whole = !(b.upper - b.lower < S(0.5)) || b.holds(nearest_integer(b.lower)) ||
                              S(0.125) < b.most() * Format<S>::unit();
    const I base =
        I::either(may_be_whole, I(a.least(), a.most()).after(a), a.in_domain(zero, infinity<S>()));
    const I size = I::template of_corners<Rule>(base, b, 2 * ulps)
                       .within(zero, infinity<S>())
                       .continuous_if(zero < base.lower || zero < b.lower)
                       .free_of_poles_if(zero < base.lower || zero <= b.lower);
    const S sign = pow(S(-1), b.lower);
    const auto is_whole = b.lower == b.upper && magnitude(sign) == S(1);
    const auto may_be_negative = may_be_whole && a.lower < zero && !(is_whole && sign == S(1));
    I both_signs(-size.upper, select(is_whole && a.upper < zero, -size.lower, size.upper));
    both_signs.continuous = both_signs.defined = is_whole;
    return I::either(may_be_negative, both_signs.after(size), size);
  }
  template <class S>
  MANYROOTS_INLINE static DoubleDouble<S> wide(const DoubleDouble<S>& a, const DoubleDouble<S>& b) {
    const S sign =
        select(a.high < S(0), select(b.low == S(0), pow(S(-1), b.high), not_a_number<S>()), S(1));
    return select(a.high == S(0), DoubleDouble<S>(pow(a.high, b.high)),
                  exp(b * log(magnitude(a))).scaled(sign));
  }
};

template <>
struct Rule<Op::hypot> {
  static constexpr int ulps = 4;

  template <class T>
  MANYROOTS_INLINE static T value(const T& a, const T& b) {
    // NOLINTNEXTLINE(misc-redundant-expression): C makes infinity of hypot(NaN, infinity)
    return select(a == a && b == b, T(hypot(a, b)), a + b);
  }
  /// For types whose library lacks it. No square overflows or underflows.
  template <class T>
  MANYROOTS_INLINE static T by_ratio(const T& a, const T& b) {
    const auto is_second = magnitude(a) < magnitude(b);
    const T large = magnitude(select(is_second, b, a));
    const T small = magnitude(select(is_second, a, b));
    const T ratio = select(small == large, T(1), small / large);
    return large * sqrt(T(1) + ratio * ratio);
  }
  template <class T>
  MANYROOTS_INLINE static T by_first(const T& a, const T& /*b*/, const T& value) {
    return a / value;
  }
  template <class T>
  MANYROOTS_INLINE static T by_second(const T& /*a*/, const T& b, const T& value) {
    return b / value;
  }
  template <class Mid>
  MANYROOTS_INLINE static Ball<Mid> ball(const Ball<Mid>& a, const Ball<Mid>& b) {
    using B = typename Ball<Mid>::Bound;
    Ball<Mid> result(value(a.mid, b.mid), a.radius() + b.radius(), 2 * ulps,
                     a.continuous && b.continuous);
    result.continuous = result.continuous && result.carried + result.size < infinity<B>();
    return result;
  }
  template <class S>
  MANYROOTS_INLINE static Interval<S> range(const Interval<S>& a, const Interval<S>& b) {
    return Interval<S>::outward(value(a.least(), b.least()), value(a.most(), b.most()), 2 * ulps)
        .within(S(0), infinity<S>())
        .after(a)
        .after(b);
  }
  template <class S>
  MANYROOTS_INLINE static DoubleDouble<S> wide(const DoubleDouble<S>& a, const DoubleDouble<S>& b) {
    return by_ratio(a, b);
  }
};

}  // namespace manyroots::kernels
