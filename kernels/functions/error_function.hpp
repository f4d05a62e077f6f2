#pragma once

#include "kernels/functions/exponential.hpp"

namespace manyroots::kernels {

template <>
struct Rule<Op::erf> : Function<Rule<Op::erf>> {
  static constexpr int ulps = 3;

  template <class T>
  MANYROOTS_INLINE static T value(const T& a) {
    return erf(a);
  }
  template <class T>
  MANYROOTS_INLINE static T derivative(const T& a, const T& /*value*/) {
    return exp(-(a * a)) / sqrt(atan(T(1)));
  }
  template <class B>
  MANYROOTS_INLINE static B change(const Argument<B>& a, const B& size) {
    return change_in_tail(a, B(1) - size + B(8 * ulps) * Format<B>::unit());
  }
  /// Given erfc|a|. The slope is at most (2|a| + 1.5)·erfc|a|, and at most doubles while 2|a|r is
  /// below 0.69.
  template <class B>
  MANYROOTS_INLINE static B change_in_tail(const Argument<B>& a, const B& rest) {
    const B tail = (B(4) * a.most() + B(3)) * rest;
    const B steepest(1.140625);
    return a.radius * select(a.most() * a.radius < B(0.3125), smaller(tail, steepest), steepest);
  }
  template <class S>
  MANYROOTS_INLINE static Interval<S> range(const Interval<S>& a) {
    return rising(a, S(0)).within(S(-1), S(1));
  }
  template <class S>
  MANYROOTS_INLINE static DoubleDouble<S> wide(const DoubleDouble<S>& a) {
    // Beyond 9 it is within 1e-36 of 1.
    const DoubleDouble<S> x = select(S(9) < magnitude(a.high), DoubleDouble<S>(9), magnitude(a));
    return select(x.high < S(0.125), near_zero(x), -complement(x) + S(1))
        .scaled(select(a.high < S(0), S(-1), S(1)));
  }

  /// Maclaurin's series.
  template <class S>
  MANYROOTS_INLINE static DoubleDouble<S> near_zero(const DoubleDouble<S>& x) {
    using Wide = DoubleDouble<S>;
    const Wide minus_square = -(x * x);
    Wide total(0);
    double factorial = 479001600;
    for (int k = 12; k >= 0; factorial /= larger(k--, 1))
      total = total * minus_square + Wide(1) / Wide(factorial * (2 * k + 1));
    return total * x * Wide(S(0x1.20dd750429b6dp+0), S(0x1.1ae3a914fed80p-56));
  }

  /// erfc as an integral over the real line, by the trapezoidal rule with a term for its pole
  /// (Matta and Reichel, 1971). With steps of h the error is about exp(-π²/h²) of the result, here
  /// 1e-36. The pole counts only below π/h.
  template <class S>
  MANYROOTS_INLINE static DoubleDouble<S> complement(const DoubleDouble<S>& x) {
    using Wide = DoubleDouble<S>;
    constexpr double h = 11.0 / 32;
    const Wide half_pi(S(0x1.921fb54442d18p+0), S(0x1.1a62633145c07p-54));
    const Wide square = x * x;
    Wide ratio = exp(Wide(-h * h));
    const Wide ratio_of_ratios = ratio * ratio;
    Wide weight(1);
    Wide total = Wide(0.5) / square;
    for (int k = 1; k <= 25; ++k) {
      weight = weight * ratio;
      ratio = ratio * ratio_of_ratios;
      total = total + weight / (square + S(k * k * h * h));
    }
    return x * (Wide(h) / half_pi) * exp(-square) * total -
           select(x.high < S(9.125), Wide(2) / expm1(x * (half_pi / Wide(h / 4))), Wide(0));
  }
};

template <>
struct Rule<Op::erfc> : Function<Rule<Op::erfc>> {
  static constexpr int ulps = 10;

  template <class T>
  MANYROOTS_INLINE static T value(const T& a) {
    return erfc(a);
  }
  template <class T>
  MANYROOTS_INLINE static T derivative(const T& a, const T& value) {
    return -Rule<Op::erf>::derivative(a, value);
  }
  template <class B>
  MANYROOTS_INLINE static B change(const Argument<B>& a, const B& size) {
    return Rule<Op::erf>::change_in_tail(
        a, select(a.centre < B(0), B(2) - size + B(8 * ulps) * Format<B>::unit(), size));
  }
  template <class S>
  MANYROOTS_INLINE static Interval<S> range(const Interval<S>& a) {
    return Interval<S>::outward(erfc(a.upper), erfc(a.lower), 2 * ulps).within(S(0), S(2)).after(a);
  }
  template <class S>
  MANYROOTS_INLINE static DoubleDouble<S> wide(const DoubleDouble<S>& a) {
    using Erf = Rule<Op::erf>;
    const DoubleDouble<S> x = select(a.high < S(-9), DoubleDouble<S>(9), magnitude(a));
    const DoubleDouble<S> tail =
        select(x.high < S(0.125), -Erf::near_zero(x) + S(1), Erf::complement(x));
    return select(a.high < S(0), -tail + S(2), tail);
  }
};

}  // namespace manyroots::kernels
