#pragma once

#include "kernels/functions/exponential.hpp"

namespace manyroots::kernels {

template <>
struct Rule<Op::sinh> : Function<Rule<Op::sinh>> {
  static constexpr int ulps = 4;

  template <class T>
  MANYROOTS_INLINE static T value(const T& a) {
    return sinh(a);
  }
  template <class T>
  MANYROOTS_INLINE static T derivative(const T& a, const T& /*value*/) {
    return cosh(a);
  }
  template <class B>
  MANYROOTS_INLINE static B change(const Argument<B>& a, const B& size) {
    return (size + B(1)) * growth(a.radius);
  }
  template <class S>
  MANYROOTS_INLINE static Interval<S> range(const Interval<S>& a) {
    return rising(a, S(0));
  }
  template <class S>
  MANYROOTS_INLINE static DoubleDouble<S> wide(const DoubleDouble<S>& a) {
    const DoubleDouble<S> up = expm1(magnitude(a));
    return (up + up / (up + S(1))).scaled(select(a.high < S(0), S(-0.5), S(0.5)));
  }
};

template <>
struct Rule<Op::cosh> : Function<Rule<Op::cosh>> {
  static constexpr int ulps = 3;

  template <class T>
  MANYROOTS_INLINE static T value(const T& a) {
    return cosh(a);
  }
  template <class T>
  MANYROOTS_INLINE static T derivative(const T& a, const T& /*value*/) {
    return sinh(a);
  }
  template <class B>
  MANYROOTS_INLINE static B change(const Argument<B>& a, const B& size) {
    return size * growth(a.radius);
  }
  template <class S>
  MANYROOTS_INLINE static Interval<S> range(const Interval<S>& a) {
    return Interval<S>::outward(cosh(a.least()), cosh(a.most()), 2 * ulps)
        .within(S(1), infinity<S>())
        .after(a);
  }
  template <class S>
  MANYROOTS_INLINE static DoubleDouble<S> wide(const DoubleDouble<S>& a) {
    const DoubleDouble<S> up = exp(a);
    return (up + DoubleDouble<S>(1) / up).scaled(S(0.5));
  }
};

template <>
struct Rule<Op::tanh> : Function<Rule<Op::tanh>> {
  static constexpr int ulps = 3;

  template <class T>
  MANYROOTS_INLINE static T value(const T& a) {
    return tanh(a);
  }
  template <class T>
  MANYROOTS_INLINE static T derivative(const T& a, const T& /*value*/) {
    // 1 - tanh² would cancel to nothing in the tails.
    return T(1) / (cosh(a) * cosh(a));
  }
  template <class B>
  MANYROOTS_INLINE static B change(const Argument<B>& a, const B& size) {
    // The slope is at most 2(1 - |tanh|), and at most doubles within a third.
    const B tail = B(4) * (B(1) - size + B(8 * ulps) * Format<B>::unit());
    return a.radius * select(a.radius < B(0.3125), smaller(tail, B(1)), B(1));
  }
  template <class S>
  MANYROOTS_INLINE static Interval<S> range(const Interval<S>& a) {
    return rising(a, S(0)).within(S(-1), S(1));
  }
  template <class S>
  MANYROOTS_INLINE static DoubleDouble<S> wide(const DoubleDouble<S>& a) {
    const DoubleDouble<S> size =
        select(S(50) < magnitude(a.high), DoubleDouble<S>(50), magnitude(a));
    const DoubleDouble<S> up = expm1(size.scaled(S(2)));
    return (up / (up + S(2))).scaled(select(a.high < S(0), S(-1), S(1)));
  }
};

template <>
struct Rule<Op::asinh> : Function<Rule<Op::asinh>> {
  static constexpr int ulps = 5;

  template <class T>
  MANYROOTS_INLINE static T value(const T& a) {
    return asinh(a);
  }
  /// For types whose library lacks it. Nothing cancels or overflows.
  template <class T>
  MANYROOTS_INLINE static T by_logarithms(const T& a) {
    const T one(1);
    const T size = magnitude(a);
    const auto is_small = size < one;
    const T t = select(is_small, size, one / size);
    const T root = sqrt(one + t * t);
    const T result =
        log(select(is_small, one, size)) + log1p(select(is_small, t + t * t / (one + root), root));
    return select(a < T(0), -result, result);
  }
  template <class T>
  MANYROOTS_INLINE static T derivative(const T& a, const T& /*value*/) {
    return T(1) / hypot(T(1), a);
  }
  template <class B>
  MANYROOTS_INLINE static B change(const Argument<B>& a, const B& /*size*/) {
    return a.radius / larger(B(1), a.least());
  }
  template <class S>
  MANYROOTS_INLINE static Interval<S> range(const Interval<S>& a) {
    return rising(a, S(0));
  }
  template <class S>
  MANYROOTS_INLINE static DoubleDouble<S> wide(const DoubleDouble<S>& a) {
    return by_logarithms(a);
  }
};

}  // namespace manyroots::kernels
