#pragma once

#include "kernels/search/ranges.hpp"

// The backward half of HC4 (Benhamou et al., 1999). Given that an operation's result lies in z,
// these cut off the parts of its operands that cannot give such a result. An operation that is not
// listed cuts nothing, which only makes the search slower.

namespace manyroots::kernels {

/// The part of `a` that is not strictly between the two.
template <class S>
MANYROOTS_INLINE Interval<S> without_gap(Interval<S> a, const S& from, const S& to) {
  const S lower = select(from < a.lower, larger(to, a.lower), a.lower);
  a.upper = select(a.upper < to, smaller(from, a.upper), a.upper);
  a.lower = lower;
  return a;
}

template <class S>
MANYROOTS_INLINE Interval<S> with_magnitude(const Interval<S>& a, const Interval<S>& size) {
  return without_gap(intersection(a, -size.upper, size.upper), -size.lower, size.lower);
}

/// a·b lies in z.
template <class S>
MANYROOTS_INLINE Interval<S> narrow_factor(const Interval<S>& z, const Interval<S>& a,
                                           const Interval<S>& b) {
  const S zero(0);
  const S tiny = underflow_error<S>();
  // Widening leaves no end at zero, whose sign would decide that of the reciprocal.
  const S low = b.lower - tiny;
  const S high = b.upper + tiny;
  const Interval<S> reciprocals(S(1) / high, S(1) / low);
  constexpr int roundings = Rule<Op::divide>::reciprocal_roundings + 2;
  const Interval<S> quotients = Interval<S>::of_products(z, reciprocals, roundings);
  const auto has_one_sign = zero < low || high < zero;
  const Interval<S> divided = Interval<S>::either(has_one_sign, intersection(a, quotients), a);
  if (!may_hold(!has_one_sign)) return divided;
  // A factor near zero cannot make a product that is not.
  const S nearest = clamped(zero, z.lower, z.upper);
  const S one = nearest * reciprocals.lower;
  const S other = nearest * reciprocals.upper;
  const Interval<S> gap = Interval<S>::outward(larger(one, other), smaller(one, other), roundings);
  return without_gap(divided, select(low < zero && zero < high, gap.upper, infinity<S>()),
                     gap.lower);
}

/// The root of a number that is not negative, to `root_roundings`.
template <class S>
MANYROOTS_INLINE S whole_root(const S& value, int exponent) {
  if (exponent == 1) return value;
  if (exponent % 2 == 0) return whole_root(sqrt(value), exponent / 2);
  return exponent == 3 ? cbrt(value) : exp(log(value) / S(exponent));
}

/// The logarithm's few roundings are multiplied by its size, which is under 750.
inline constexpr int root_roundings = 2048;

template <class S>
MANYROOTS_INLINE Interval<S> narrow_base(const Interval<S>& z, const Interval<S>& a, int exponent) {
  const S zero(0);
  const int roundings = exponent <= 4 ? 2 * Rule<Op::cbrt>::ulps : root_roundings;
  if (exponent % 2 == 0) {
    return with_magnitude(a, Interval<S>::outward(whole_root(larger(zero, z.lower), exponent),
                                                  whole_root(z.upper, exponent), roundings));
  }
  const auto root = [&](const S& value) {
    const S size = whole_root(magnitude(value), exponent);
    return select(value < zero, -size, size);
  };
  return intersection(a, Interval<S>::outward(root(z.lower), root(z.upper), roundings));
}

/// No more than the first t from `start` on for which t - phase is, but for whole periods, in
/// `first` or `second`. Those lie in that order within half a period of zero.
template <class S>
MANYROOTS_INLINE S next_in_period(const S& start, double phase, double period,
                                  const Interval<S>& first, const Interval<S>& second) {
  const S slack = S(32) * Format<S>::unit() * (magnitude(start) + S(8));
  const S shifted = start - S(phase);
  const S place = (shifted - S(period) * nearest_integer(shifted * S(1 / period))) - slack;
  const S next = select(place <= first.upper, first.lower,
                        select(place <= second.upper, second.lower, first.lower + S(period)));
  return start + ((next - place) - S(6) * slack);
}

template <class S>
MANYROOTS_INLINE Interval<S> narrow_periodic(const Interval<S>& a, double phase, double period,
                                             const Interval<S>& first, const Interval<S>& second) {
  return intersection(a, next_in_period(a.lower, phase, period, first, second),
                      -next_in_period(-a.upper, -phase, period, -second, -first));
}

/// atanh, to a dozen roundings.
template <class S>
MANYROOTS_INLINE S area_tangent(const S& value) {
  const S t = smaller(S(1), magnitude(value));
  const S size = S(0.5) * log1p((t + t) / (S(1) - t));
  return select(value < S(0), -size, size);
}

/// For an operation with one operand.
template <class S>
Interval<S> narrow_argument(Op op, const Interval<S>& z, const Interval<S>& a) {
  using I = Interval<S>;
  constexpr double pi = 3.141592653589793;
  constexpr int roundings = 16;
  switch (op) {
    case Op::negate: return intersection(a, -z);
    case Op::abs: return with_magnitude(a, z);
    case Op::sign: {
      const I sided = intersection(a, select(S(-1) < z.lower, S(0), -infinity<S>()),
                                   select(z.upper < S(1), S(0), infinity<S>()));
      const auto is_no_sign = !z.holds(S(-1)) && !z.holds(S(0)) && !z.holds(S(1));
      return I::either(is_no_sign, I(S(1), S(-1)), sided);
    }
    case Op::sqrt: return intersection(a, power_range(z, 2));
    case Op::cbrt: return intersection(a, power_range(z, 3));
    case Op::exp: return intersection(a, log(z));
    case Op::expm1: return intersection(a, log1p(z));
    case Op::log: return intersection(a, exp(z));
    case Op::log1p: return intersection(a, expm1(z));
    case Op::log10: return intersection(a, exp(z * log(I(10))));
    case Op::log2: return intersection(a, exp(z * log(I(2))));
    case Op::sin:
    case Op::cos: {
      const I angles = acos(z);
      return narrow_periodic(a, op == Op::sin ? pi / 2 : 0, 2 * pi, -angles, angles);
    }
    case Op::tan: return narrow_periodic(a, 0, pi, atan(z), atan(z));
    case Op::asin: return intersection(a, sin(z));
    case Op::acos: return intersection(a, cos(z));
    case Op::atan: return intersection(a, tan(z));
    case Op::sinh: return intersection(a, asinh(z));
    case Op::asinh: return intersection(a, sinh(z));
    case Op::tanh:
      return intersection(a, I::outward(area_tangent(z.lower), area_tangent(z.upper), roundings));
    case Op::cosh: return with_magnitude(a, asinh(sqrt((z - I(1)) * (z + I(1)))));
    default: return a;
  }
}

template <class S>
struct Operands {
  Interval<S> a;
  Interval<S> b;
};

/// Where the base cannot be negative, log z = b·log a.
template <class S>
MANYROOTS_INLINE Operands<S> narrow_power(const Interval<S>& z, Interval<S> a,
                                          const Interval<S>& b) {
  using I = Interval<S>;
  a.lower = select(Rule<Op::pow>::may_be_whole(b), a.lower, larger(S(0), a.lower));
  const I logarithm = narrow_factor(log(z), log(a), b);
  const auto applies = S(0) <= a.lower;
  return {I::either(applies, intersection(a, exp(logarithm)), a),
          I::either(applies, narrow_factor(log(z), b, logarithm), b)};
}

/// a is at most b where `holds`.
template <class S>
MANYROOTS_INLINE Operands<S> narrow_order(typename Interval<S>::Mask holds, const Interval<S>& a,
                                          const Interval<S>& b) {
  return {intersection(a, -infinity<S>(), select(holds, b.upper, infinity<S>())),
          intersection(b, select(holds, a.lower, -infinity<S>()), infinity<S>())};
}

/// The greater of a and b lies in z.
template <class S>
MANYROOTS_INLINE Operands<S> narrow_greater(const Interval<S>& z, const Interval<S>& a,
                                            const Interval<S>& b) {
  return {intersection(a, select(b.upper < z.lower, z.lower, -infinity<S>()), z.upper),
          intersection(b, select(a.upper < z.lower, z.lower, -infinity<S>()), z.upper)};
}

/// For an operation with two operands. One that `is_fixed` is not worth narrowing.
template <class S>
Operands<S> narrow_operands(Op op, const Interval<S>& z, const Interval<S>& a, const Interval<S>& b,
                            bool a_is_fixed, bool b_is_fixed) {
  const auto unless = [](bool is_fixed, const Interval<S>& old, const auto& narrowed) {
    return is_fixed ? old : narrowed();
  };
  const auto both = [&](const auto& first, const auto& second) {
    const Interval<S> left = unless(a_is_fixed, a, first);
    return Operands<S>{left, unless(b_is_fixed, b, [&] { return second(left); })};
  };
  switch (op) {
    case Op::add:
      return both([&] { return intersection(a, z - b); },
                  [&](const auto& /*left*/) { return intersection(b, z - a); });
    case Op::subtract:
      return both([&] { return intersection(a, z + b); },
                  [&](const auto& /*left*/) { return intersection(b, a - z); });
    case Op::multiply:
      return both([&] { return narrow_factor(z, a, b); },
                  [&](const auto& left) { return narrow_factor(z, b, left); });
    case Op::divide:
      return both([&] { return intersection(a, z * b); },
                  [&](const auto& left) { return narrow_factor(left, b, z); });
    case Op::pow: return narrow_power(z, a, b);
    case Op::max: return narrow_greater(z, a, b);
    case Op::min: {
      const Operands<S> negated = narrow_greater(-z, -a, -b);
      return {-negated.a, -negated.b};
    }
    case Op::less:
    case Op::less_equal:
    case Op::equal: {
      const auto is_true = S(0) < z.lower;
      const Operands<S> rising = narrow_order(is_true, a, b);
      const Operands<S> falling =
          narrow_order(op == Op::equal ? is_true : z.upper < S(1), rising.b, rising.a);
      return {falling.b, falling.a};
    }
    default: return {a, b};
  }
}

/// The condition of an `if` cannot pick a branch that misses z.
template <class S>
MANYROOTS_INLINE Interval<S> narrow_condition(const Interval<S>& z, const Interval<S>& condition,
                                              const Interval<S>& when_true,
                                              const Interval<S>& when_false) {
  const auto misses = [&](const Interval<S>& branch) {
    return branch.empty || branch.upper < z.lower || z.upper < branch.lower;
  };
  return intersection(condition, select(misses(when_false), S(1), S(0)),
                      select(misses(when_true), S(0), S(1)));
}

}  // namespace manyroots::kernels
