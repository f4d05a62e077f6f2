#pragma once

#include "kernels/functions/all.hpp"

// What the search for all roots needs of intervals besides the rules' own ranges.

namespace manyroots::kernels {

/// Its lower end is above its upper one if nothing is left. An end that is NaN cuts nothing off.
template <class S>
MANYROOTS_INLINE Interval<S> intersection(Interval<S> a, const S& low, const S& high) {
  a.lower = larger(low, a.lower);
  a.upper = smaller(high, a.upper);
  return a;
}

template <class S>
MANYROOTS_INLINE Interval<S> intersection(const Interval<S>& a, const Interval<S>& b) {
  return intersection(a, b.lower, b.upper);
}

/// The ends alone, so that the flags of a result speak of its own operation.
template <class S>
MANYROOTS_INLINE Interval<S> ends_of(const Interval<S>& a) {
  return {a.lower, a.upper};
}

/// A centre, and a radius that reaches both ends. Neither is finite for an infinite interval.
template <class S>
struct Centred {
  S centre;
  S radius;

  MANYROOTS_INLINE explicit Centred(const Interval<S>& a)
      : centre(S(0.5) * a.lower + S(0.5) * a.upper),
        radius((S(1) + S(4) * Format<S>::unit()) * larger(a.upper - centre, centre - a.lower)) {}
};

/// It is `exponent` - 1 roundings from the truth, but for underflow.
template <class S>
MANYROOTS_INLINE S whole_power(S base, int exponent) {
  S result(1);
  for (; exponent > 0; exponent /= 2, base = base * base) {
    if (exponent % 2 == 1) result = result * base;
  }
  return result;
}

/// The graph spells a whole power as products, whose ranges are wider if they are taken one by one.
template <class S>
MANYROOTS_INLINE Interval<S> power_range(const Interval<S>& a, int exponent) {
  if (exponent < 2) return exponent == 0 ? Interval<S>(1) : a;
  const bool is_even = exponent % 2 == 0;
  const S low = is_even ? a.least() : a.lower;
  const S high = is_even ? a.most() : a.upper;
  return Interval<S>::outward(whole_power(low, exponent), whole_power(high, exponent), exponent)
      .with_sign(is_even ? always<S>() : S(0) <= low, is_even ? !always<S>() : high <= S(0))
      .after(a);
}

}  // namespace manyroots::kernels
