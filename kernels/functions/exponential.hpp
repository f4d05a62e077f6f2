#pragma once

#include "kernels/functions/function.hpp"

namespace manyroots::kernels {

/// exp(a) = (1 + fraction)·scale, with a power of two for the scale. It is NaN where the low half
/// of the result or of its reciprocal would underflow.
template <class S>
struct WideExponential {
  DoubleDouble<S> fraction;
  S scale;

  MANYROOTS_INLINE explicit WideExponential(const DoubleDouble<S>& a) {
    const S power = nearest_integer(a.high * S(1.4426950408889634));
    const DoubleDouble<S> small =
        less_periods(a, power, 0x1.62e42fefa39efp-1, 0x1.abc9e3b39803fp-56, 0x1.7b57a079a1934p-111)
            .scaled(S(0.0625));
    fraction = small * factorial_series(small, 1, 1, 14);
    for (int k = 0; k < 4; ++k) fraction = fraction * (fraction + S(2));
    scale = select(magnitude(a.high) < S(580), power_of_two(power), not_a_number<S>());
  }

  [[nodiscard]] MANYROOTS_INLINE DoubleDouble<S> value() const {
    return (fraction + S(1)).scaled(scale);
  }
  [[nodiscard]] MANYROOTS_INLINE DoubleDouble<S> less_one() const {
    return fraction.scaled(scale) + DoubleDouble<S>::sum(scale, S(-1));
  }
};

/// log(1 + t), added to a first guess, for a t of the size of its rounding.
template <class S>
MANYROOTS_INLINE DoubleDouble<S> corrected_logarithm(const S& guess, const DoubleDouble<S>& t) {
  return (t + S(-0.5) * t.high * t.high) + guess;
}

template <>
struct Rule<Op::exp> : Function<Rule<Op::exp>> {
  static constexpr int ulps = 4;

  template <class T>
  MANYROOTS_INLINE static T value(const T& a) {
    return exp(a);
  }
  template <class T>
  MANYROOTS_INLINE static T derivative(const T& /*a*/, const T& value) {
    return value;
  }
  template <class B>
  MANYROOTS_INLINE static B change(const Argument<B>& a, const B& size) {
    return size * growth(a.radius);
  }
  template <class S>
  MANYROOTS_INLINE static Interval<S> range(const Interval<S>& a) {
    return Interval<S>::outward(exp(a.lower), exp(a.upper), 2 * ulps)
        .after(a)
        .within(S(0), infinity<S>());
  }
  template <class S>
  MANYROOTS_INLINE static DoubleDouble<S> wide(const DoubleDouble<S>& a) {
    return WideExponential<S>(a).value();
  }
};

template <>
struct Rule<Op::expm1> : Function<Rule<Op::expm1>> {
  static constexpr int ulps = 5;

  template <class T>
  MANYROOTS_INLINE static T value(const T& a) {
    return expm1(a);
  }
  template <class T>
  MANYROOTS_INLINE static T derivative(const T& a, const T& /*value*/) {
    return exp(a);
  }
  template <class B>
  MANYROOTS_INLINE static B change(const Argument<B>& a, const B& size) {
    return select(a.centre < B(0), B(1), size + B(1)) * growth(a.radius);
  }
  template <class S>
  MANYROOTS_INLINE static Interval<S> range(const Interval<S>& a) {
    return rising(a, S(0)).within(S(-1), infinity<S>());
  }
  template <class S>
  MANYROOTS_INLINE static DoubleDouble<S> wide(const DoubleDouble<S>& a) {
    return WideExponential<S>(select(a.high < S(-500), DoubleDouble<S>(-500), a)).less_one();
  }
};

template <>
struct Rule<Op::log> : Function<Rule<Op::log>> {
  static constexpr int ulps = 2;

  template <class T>
  MANYROOTS_INLINE static T value(const T& a) {
    return log(a);
  }
  template <class T>
  MANYROOTS_INLINE static T derivative(const T& a, const T& /*value*/) {
    return T(1) / a;
  }
  template <class B>
  MANYROOTS_INLINE static B change(const Argument<B>& a, const B& /*size*/) {
    return a.radius / larger(B(0), a.lowest());
  }
  template <class S>
  MANYROOTS_INLINE static Interval<S> range(const Interval<S>& a) {
    return rising(a.in_domain(S(0), infinity<S>()), S(1)).free_of_poles_if(S(0) < a.lower);
  }
  template <class S>
  MANYROOTS_INLINE static DoubleDouble<S> wide(const DoubleDouble<S>& a) {
    const S guess = log(a.high);
    return corrected_logarithm(guess, a * exp(DoubleDouble<S>(-guess)) + S(-1));
  }
};

template <>
struct Rule<Op::log1p> : Function<Rule<Op::log1p>> {
  static constexpr int ulps = 2;

  template <class T>
  MANYROOTS_INLINE static T value(const T& a) {
    return log1p(a);
  }
  template <class T>
  MANYROOTS_INLINE static T derivative(const T& a, const T& /*value*/) {
    return T(1) / (T(1) + a);
  }
  template <class B>
  MANYROOTS_INLINE static B change(const Argument<B>& a, const B& /*size*/) {
    return a.radius / larger(B(0), (a.centre + B(1)) - a.reach);
  }
  template <class S>
  MANYROOTS_INLINE static Interval<S> range(const Interval<S>& a) {
    // SLEEF's is infinite for the largest arguments, which would be no lower bound.
    Interval<S> inside = a.in_domain(S(-1), infinity<S>());
    inside.lower = smaller(Format<S>::largest() / S(32), inside.lower);
    return rising(inside, S(0)).free_of_poles_if(S(-1) < a.lower);
  }
  template <class S>
  MANYROOTS_INLINE static DoubleDouble<S> wide(const DoubleDouble<S>& a) {
    // Near -1 the low half of a matters to the guess.
    const S guess = select(a.high < S(-0.5), log((a + S(1)).high), log1p(a.high));
    const WideExponential<S> back((DoubleDouble<S>(guess)));
    return corrected_logarithm(guess, (a - back.less_one()) / back.value());
  }
};

template <>
struct Rule<Op::log10> : Function<Rule<Op::log10>> {
  static constexpr int ulps = 3;

  template <class T>
  MANYROOTS_INLINE static T value(const T& a) {
    return log10(a);
  }
  template <class T>
  MANYROOTS_INLINE static T derivative(const T& a, const T& /*value*/) {
    return (T(1) / a) / log(T(10));
  }
  template <class B>
  MANYROOTS_INLINE static B change(const Argument<B>& a, const B& size) {
    return B(0.4375) * Rule<Op::log>::change(a, size);
  }
  template <class S>
  MANYROOTS_INLINE static Interval<S> range(const Interval<S>& a) {
    return rising(a.in_domain(S(0), infinity<S>()), S(1)).free_of_poles_if(S(0) < a.lower);
  }
  template <class S>
  MANYROOTS_INLINE static DoubleDouble<S> wide(const DoubleDouble<S>& a) {
    return log(a) * DoubleDouble<S>(S(0x1.bcb7b1526e50ep-2), S(0x1.95355baaafad3p-57));
  }
};

template <>
struct Rule<Op::log2> : Function<Rule<Op::log2>> {
  static constexpr int ulps = 2;

  template <class T>
  MANYROOTS_INLINE static T value(const T& a) {
    return log2(a);
  }
  template <class T>
  MANYROOTS_INLINE static T derivative(const T& a, const T& /*value*/) {
    return (T(1) / a) / log(T(2));
  }
  template <class B>
  MANYROOTS_INLINE static B change(const Argument<B>& a, const B& size) {
    return B(1.453125) * Rule<Op::log>::change(a, size);
  }
  template <class S>
  MANYROOTS_INLINE static Interval<S> range(const Interval<S>& a) {
    return rising(a.in_domain(S(0), infinity<S>()), S(1)).free_of_poles_if(S(0) < a.lower);
  }
  template <class S>
  MANYROOTS_INLINE static DoubleDouble<S> wide(const DoubleDouble<S>& a) {
    return log(a) * DoubleDouble<S>(S(0x1.71547652b82fep+0), S(0x1.777d0ffda0d24p-56));
  }
};

}  // namespace manyroots::kernels
