#pragma once

#include "kernels/functions/function.hpp"

namespace manyroots::kernels {

template <>
struct Rule<Op::negate> {
  template <class T>
  MANYROOTS_INLINE static T value(const T& a) {
    return -a;
  }
  template <class T>
  MANYROOTS_INLINE static T derivative(const T& /*a*/, const T& /*value*/) {
    return T(-1);
  }
  template <class Mid>
  MANYROOTS_INLINE static Ball<Mid> ball(Ball<Mid> a) {
    a.mid = -a.mid;
    return a;
  }
  template <class S>
  MANYROOTS_INLINE static Interval<S> range(const Interval<S>& a) {
    return Interval<S>(-a.upper, -a.lower).after(a);
  }
};

template <int Sign>
struct Sum {
  template <class T>
  MANYROOTS_INLINE static T value(const T& a, const T& b) {
    return Sign > 0 ? a + b : a - b;
  }
  template <class T>
  MANYROOTS_INLINE static T by_first(const T& /*a*/, const T& /*b*/, const T& /*value*/) {
    return T(1);
  }
  template <class T>
  MANYROOTS_INLINE static T by_second(const T& /*a*/, const T& /*b*/, const T& /*value*/) {
    return T(Sign);
  }
  template <class Mid>
  MANYROOTS_INLINE static Ball<Mid> ball(const Ball<Mid>& first, const Ball<Mid>& second) {
    Ball<Mid> total = first.as_term();
    const Ball<Mid> b = second.as_term();
    total.mid = value(total.mid, b.mid);
    total.carried = total.carried + b.carried;
    total.size = total.size + b.size;
    total.roundings = larger(total.roundings, b.roundings) + 1;
    total.is_sum = true;
    total.continuous = total.continuous && b.continuous;
    return total;
  }
  /// A sum never underflows.
  template <class S>
  MANYROOTS_INLINE static Interval<S> range(const Interval<S>& a, const Interval<S>& b) {
    return Interval<S>::outward(value(a.lower, Sign > 0 ? b.lower : b.upper),
                                value(a.upper, Sign > 0 ? b.upper : b.lower), 1, S(0))
        .after(a)
        .after(b);
  }
};

template <>
struct Rule<Op::add> : Sum<1> {};
template <>
struct Rule<Op::subtract> : Sum<-1> {};

template <>
struct Rule<Op::multiply> {
  template <class T>
  MANYROOTS_INLINE static T value(const T& a, const T& b) {
    return a * b;
  }
  template <class T>
  MANYROOTS_INLINE static T by_first(const T& /*a*/, const T& b, const T& /*value*/) {
    return b;
  }
  template <class T>
  MANYROOTS_INLINE static T by_second(const T& a, const T& /*b*/, const T& /*value*/) {
    return a;
  }
  template <class Mid>
  MANYROOTS_INLINE static Ball<Mid> ball(const Ball<Mid>& first, const Ball<Mid>& second) {
    using Bound = typename Ball<Mid>::Bound;
    const Ball<Mid> a = first.as_factor();
    const Ball<Mid> b = second.as_factor();
    Ball<Mid> product(a.mid * b.mid, a.size * b.carried + a.carried * (b.size + b.carried),
                      a.roundings + b.roundings + 1, a.continuous && b.continuous);
    if constexpr (Midpoint<Mid>::refuses_underflow) {
      product.continuous = product.continuous && (Bound(0) < product.size ||
                                                  a.centre() == Bound(0) || b.centre() == Bound(0));
    }
    product.size = a.size * b.size;
    return product;
  }

  /// One interval given twice is a square.
  template <class S>
  MANYROOTS_INLINE static Interval<S> range(const Interval<S>& a, const Interval<S>& b) {
    const S zero(0);
    if (&a == &b) {
      return Interval<S>::outward(a.least() * a.least(), a.most() * a.most(), 1)
          .with_sign(always<S>(), a.most() == zero)
          .after(a);
    }
    return Interval<S>::of_products(a, b, 1).after(a).after(b).with_sign(
        (zero <= a.lower && zero <= b.lower) || (a.upper <= zero && b.upper <= zero),
        (zero <= a.lower && b.upper <= zero) || (a.upper <= zero && zero <= b.lower));
  }
};

/// An engine may divide by multiplying with the reciprocal, so both enclosures allow for that.
template <>
struct Rule<Op::divide> {
  /// The reciprocal of a number near the largest is subnormal, and has lost two bits.
  static constexpr int reciprocal_roundings = 4;

  template <class T>
  MANYROOTS_INLINE static T value(const T& a, const T& b) {
    return a / b;
  }
  template <class T>
  MANYROOTS_INLINE static T by_first(const T& /*a*/, const T& b, const T& /*value*/) {
    return T(1) / b;
  }
  template <class T>
  MANYROOTS_INLINE static T by_second(const T& /*a*/, const T& b, const T& value) {
    return -(value * (T(1) / b));
  }
  template <class Mid>
  MANYROOTS_INLINE static Ball<Mid> ball(const Ball<Mid>& a, const Ball<Mid>& b) {
    using Bound = typename Ball<Mid>::Bound;
    Ball<Mid> reciprocal(Mid(1) / b.mid, Bound(0), reciprocal_roundings, b.continuous);
    // 1/(1 - q) - 1 is at most q + 2q² up to q = 1/2.
    const Bound share = b.radius() * reciprocal.size;
    const auto is_clear = share <= Bound(0.5);
    reciprocal.carried = provided(is_clear, reciprocal.size * ((share + share) * share + share));
    reciprocal.continuous =
        reciprocal.continuous && is_clear && reciprocal.size < infinity<Bound>();
    Ball<Mid> quotient = Rule<Op::multiply>::ball(a, reciprocal);
    quotient.mid = a.mid / b.mid;
    return quotient;
  }
  template <class S>
  MANYROOTS_INLINE static Interval<S> range(const Interval<S>& a, const Interval<S>& b) {
    const S zero(0);
    const S low = select(b.upper == zero, -infinity<S>(), S(1) / b.upper);
    const S high = select(b.lower == zero, infinity<S>(), S(1) / b.lower);
    Interval<S> reciprocal = Interval<S>::either(
        b.lower < zero && zero < b.upper, Interval<S>::everything(),
        Interval<S>::outward(low, high, 1).with_sign(zero <= b.lower, b.upper <= zero));
    reciprocal.continuous = reciprocal.defined = !b.holds(zero);
    reciprocal.empty = b.most() == zero;
    return Rule<Op::multiply>::range(a, reciprocal.after(b));
  }
};

}  // namespace manyroots::kernels
