#pragma once

#include "kernels/functions/error_function.hpp"

// No SIMD library and no C library has these, so every scalar type finds them by Halley's method
// from its own erf and erfc. Their error is then that of erfc, times a condition of at most 1.2.

namespace manyroots::kernels {

/// Finds the x ≥ 0 with erf(x) = `area` and erfc(x) = `tail`. Only the smaller of the two must be
/// accurate.
template <class T>
struct ErrorFunctionRoot {
  T area;
  T tail;

  /// Within 0.2%: the start of the series, or Winitzki's approximation.
  [[nodiscard]] MANYROOTS_INLINE T guess() const {
    const T square = area * area;
    const T series = area * (T(0.886227) + square * (T(0.232) + square * T(0.153)));
    const T depth = -log(tail * (T(2) - tail));
    const T b = T(4.33075) - T(0.5) * depth;
    return select(area < T(0.5), series, T(sqrt(sqrt(b * b + depth * T(6.80272)) - b)));
  }

  /// In the tail it solves log(erfc(x)/tail) = 0, which is nearly a parabola.
  [[nodiscard]] MANYROOTS_INLINE T step(const T& x) const {
    const auto is_central = area < T(0.5);
    const T slope = Rule<Op::erf>::derivative(x, x);
    T newton(0);
    T bend = -x;
    if (may_hold(is_central)) newton = (area - erf(x)) / slope;
    if (may_hold(!is_central)) {
      const T rest = erfc(x);
      const T rate = slope / rest;
      newton = select(is_central, newton, T(log1p((rest - tail) / tail) / rate));
      bend = select(is_central, bend, T(T(0.5) * rate - x));
    }
    return newton / (T(1) + newton * bend);
  }

  [[nodiscard]] MANYROOTS_OUTLINE T find() const {
    T x = guess();
    if constexpr (sizeof(T) > sizeof(long double)) {
      // Types of many digits go on until rounding stops the steps from shrinking.
      for (T last(1); T(0) < tail;) {
        const T change = step(x);
        x = x + change;
        if (!(T(8) * magnitude(change) < last)) break;
        last = magnitude(change);
      }
    } else {
      for (int k = 0; k < 2; ++k) {
        // Where erfc underflows, the guess stays.
        const T change = step(x);
        x = select(magnitude(change) < T(1), x + change, x);
      }
    }
    return x;
  }
};

template <class T>
MANYROOTS_INLINE T invert_error_function(const T& area, const T& tail) {
  return ErrorFunctionRoot<T>{area, tail}.find();
}

template <class S>
MANYROOTS_INLINE DoubleDouble<S> invert_error_function(const DoubleDouble<S>& area,
                                                       const DoubleDouble<S>& tail) {
  const DoubleDouble<S> x(invert_error_function(area.high, tail.high));
  return x + ErrorFunctionRoot<DoubleDouble<S>>{area, tail}.step(x);
}

/// The range of a rising function from its values at the ends. An iteration's last operation may be
/// exact where its result is not, so the ends are moved here and not by outward().
template <class S>
MANYROOTS_INLINE Interval<S> between_iterates(const S& low, const S& high, int ulps) {
  const S share = S(2 * ulps) * Format<S>::unit();
  const auto lowered = [&](const S& end) {
    return end * (S(1) - select(end < S(0), -share, share));
  };
  return Interval<S>::outward(lowered(low), -lowered(-high), 2);
}

template <>
struct Rule<Op::erfinv> : Function<Rule<Op::erfinv>> {
  static constexpr int ulps = 14;

  template <class T>
  MANYROOTS_INLINE static T value(const T& a) {
    const T size = invert_error_function(T(magnitude(a)), T(T(1) - magnitude(a)));
    return select(a < T(0), T(-size), size);
  }
  template <class T>
  MANYROOTS_INLINE static T derivative(const T& /*a*/, const T& value) {
    return sqrt(atan(T(1))) * exp(value * value);
  }
  /// The slope of erf is at least erfc(x) times the larger of 2/√π and 2x.
  template <class B>
  MANYROOTS_INLINE static B change(const Argument<B>& a, const B& size) {
    const B tail = larger(B(0), (B(1) - magnitude(a.centre)) - a.reach);
    return (a.radius / tail) / larger(B(1.125), B(1.984375) * size);
  }
  template <class S>
  MANYROOTS_INLINE static Interval<S> range(const Interval<S>& a) {
    const Interval<S> inside = a.in_domain(S(-1), S(1));
    return between_iterates(value(inside.lower), value(inside.upper), ulps)
        .after(inside)
        .free_of_poles_if(a.most() < S(1));
  }
};

/// The inverse of the standard normal distribution.
template <>
struct Rule<Op::norminv> : Function<Rule<Op::norminv>> {
  static constexpr int ulps = 16;

  template <class T>
  MANYROOTS_INLINE static T value(const T& a) {
    const auto is_low = a < T(0.5);
    const T tail = T(2) * select(is_low, a, T(T(1) - a));
    const T size = sqrt(T(2)) * invert_error_function(T(T(1) - tail), tail);
    return select(is_low, T(-size), size);
  }
  template <class T>
  MANYROOTS_INLINE static T derivative(const T& /*a*/, const T& value) {
    return sqrt(T(8) * atan(T(1))) * exp(value * value / T(2));
  }
  template <class B>
  MANYROOTS_INLINE static B change(const Argument<B>& a, const B& size) {
    const B tail = larger(B(0), smaller(a.centre, B(1) - a.centre) - a.reach);
    return (a.radius / tail) / larger(B(0.7890625), B(0.9921875) * size);
  }
  /// Near underflow the iteration has lost its digits.
  template <class Mid>
  MANYROOTS_INLINE static Ball<Mid> ball(const Ball<Mid>& a) {
    Ball<Mid> result = Function::ball(a);
    const auto is_clear = Midpoint<Mid>::tiny() < a.centre();
    result.carried = provided(is_clear, result.carried);
    result.continuous = result.continuous && is_clear;
    return result;
  }
  template <class S>
  MANYROOTS_INLINE static Interval<S> range(const Interval<S>& a) {
    const Interval<S> inside = a.in_domain(S(0), S(1));
    const S tiny = Format<S>::tiny();
    return between_iterates(select(inside.lower < tiny, -infinity<S>(), value(inside.lower)),
                            value(larger(tiny, inside.upper)), ulps)
        .after(inside)
        .free_of_poles_if(S(0) < a.lower && a.upper < S(1));
  }
};

}  // namespace manyroots::kernels
