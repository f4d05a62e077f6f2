#pragma once

#include "kernels/numbers/format.hpp"
#include "kernels/operations.hpp"

// Sums, products and quotients are within 3, 5 and 15 times 2⁻¹⁰⁶ of their results: Joldes, Muller
// and Popescu, "Tight and rigorous error bounds for basic building blocks of double-word
// arithmetic", ACM TOMS 44 (2017). Nothing branches, so a Scalar may be many lanes.

namespace manyroots::kernels {

/// About 31 digits, as the unevaluated sum of two doubles.
template <class Scalar>
struct DoubleDouble {
  using Mask = decltype(always<Scalar>());

  Scalar high;
  Scalar low;

  DoubleDouble() = default;
  MANYROOTS_INLINE DoubleDouble(const Scalar& first, const Scalar& rest) : high(first), low(rest) {}
  template <class Number>
  MANYROOTS_INLINE explicit DoubleDouble(const Number& value) : high(value), low(0) {}

  /// a + b, exactly.
  MANYROOTS_INLINE static DoubleDouble sum(const Scalar& a, const Scalar& b) {
    const Scalar total = rounded_sum(a, b);
    const Scalar from_b = rounded_difference(total, a);
    return {total, rounded_difference(a, total - from_b) + rounded_difference(b, from_b)};
  }

  /// The same where `large` is no smaller than `small`.
  MANYROOTS_INLINE static DoubleDouble ordered_sum(const Scalar& large, const Scalar& small) {
    const Scalar total = rounded_sum(large, small);
    return {total, rounded_difference(small, rounded_difference(total, large))};
  }

  /// a·b, exactly.
  MANYROOTS_INLINE static DoubleDouble product(const Scalar& a, const Scalar& b) {
    const Scalar rounded = rounded_product(a, b);
    return {rounded, product_error(a, b, rounded)};
  }

  /// Exact, for a power of two.
  [[nodiscard]] MANYROOTS_INLINE DoubleDouble scaled(const Scalar& factor) const {
    return {high * factor, low * factor};
  }

  MANYROOTS_INLINE friend DoubleDouble operator-(const DoubleDouble& a) {
    return {-a.high, -a.low};
  }

  MANYROOTS_INLINE friend DoubleDouble operator+(const DoubleDouble& a, const DoubleDouble& b) {
    const DoubleDouble highs = sum(a.high, b.high);
    const DoubleDouble lows = sum(a.low, b.low);
    const DoubleDouble rough = ordered_sum(highs.high, highs.low + lows.high);
    return ordered_sum(rough.high, rough.low + lows.low);
  }

  MANYROOTS_INLINE friend DoubleDouble operator+(const DoubleDouble& a, const Scalar& b) {
    const DoubleDouble highs = sum(a.high, b);
    return ordered_sum(highs.high, highs.low + a.low);
  }

  MANYROOTS_INLINE friend DoubleDouble operator-(const DoubleDouble& a, const DoubleDouble& b) {
    return a + -b;
  }

  MANYROOTS_INLINE friend DoubleDouble operator*(const DoubleDouble& a, const DoubleDouble& b) {
    const DoubleDouble highs = product(a.high, b.high);
    return ordered_sum(highs.high, highs.low + (a.high * b.low + a.low * b.high));
  }

  /// An infinite divisor gives zero.
  MANYROOTS_INLINE friend DoubleDouble operator/(const DoubleDouble& a, const DoubleDouble& b) {
    const Scalar first = a.high / b.high;
    const DoubleDouble taken = b * DoubleDouble(first);
    const Scalar left = rounded_difference(a.high, taken.high) + (a.low - taken.low);
    return ordered_sum(first, select(first == Scalar(0), first, left / b.high));
  }

  MANYROOTS_INLINE friend Mask operator<(const DoubleDouble& a, const DoubleDouble& b) {
    return a.high < b.high || (a.high == b.high && a.low < b.low);
  }
  MANYROOTS_INLINE friend Mask operator<=(const DoubleDouble& a, const DoubleDouble& b) {
    return a.high < b.high || (a.high == b.high && a.low <= b.low);
  }
  MANYROOTS_INLINE friend Mask operator==(const DoubleDouble& a, const DoubleDouble& b) {
    return a.high == b.high && a.low == b.low;
  }

  MANYROOTS_INLINE friend DoubleDouble select(Mask mask, const DoubleDouble& a,
                                              const DoubleDouble& b) {
    return {select(mask, a.high, b.high), select(mask, a.low, b.low)};
  }
  MANYROOTS_INLINE friend DoubleDouble magnitude(const DoubleDouble& a) {
    return select(a.high < Scalar(0), -a, a);
  }

#define MANYROOTS_WIDE(name) \
  MANYROOTS_INLINE friend DoubleDouble name(const DoubleDouble& a) { return wide<Op::name>(a); }
  MANYROOTS_LIBRARY_FUNCTIONS(MANYROOTS_WIDE)
#undef MANYROOTS_WIDE
  MANYROOTS_INLINE friend DoubleDouble pow(const DoubleDouble& a, const DoubleDouble& b) {
    return wide<Op::pow>(a, b);
  }
  MANYROOTS_INLINE friend DoubleDouble atan2(const DoubleDouble& a, const DoubleDouble& b) {
    return wide<Op::atan2>(a, b);
  }
  MANYROOTS_INLINE friend DoubleDouble hypot(const DoubleDouble& a, const DoubleDouble& b) {
    return wide<Op::hypot>(a, b);
  }

 private:
  template <Op op, class... Operands>
  MANYROOTS_OUTLINE static DoubleDouble wide(Operands... operands) {
    return Rule<op>::wide(operands...);
  }
};

/// Σ x^k / (first + k·step)! for k below `terms`, times first!. The coefficients are scaled to
/// whole numbers, which are exact up to 22!.
template <class Scalar>
MANYROOTS_INLINE DoubleDouble<Scalar> factorial_series(const DoubleDouble<Scalar>& x, int first,
                                                       int step, int terms) {
  DoubleDouble<Scalar> total(1);
  double coefficient = 1;
  for (int k = terms - 1; k > 0; --k) {
    for (int j = 0; j < step; ++j) coefficient *= first + k * step - j;
    total = total * x + Scalar(coefficient);
  }
  return total / DoubleDouble<Scalar>(coefficient);
}

/// a - count·period, for a period given as three doubles.
template <class Scalar>
MANYROOTS_INLINE DoubleDouble<Scalar> less_periods(const DoubleDouble<Scalar>& a,
                                                   const Scalar& count, double first, double second,
                                                   double third) {
  using Wide = DoubleDouble<Scalar>;
  return a - Wide::product(count, Scalar(first)) - Wide::product(count, Scalar(second)) +
         count * Scalar(-third);
}

}  // namespace manyroots::kernels
