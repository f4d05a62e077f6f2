#pragma once

#include "kernels/functions/powers.hpp"

namespace manyroots::kernels {

template <class S>
struct WideSineAndCosine {
  DoubleDouble<S> sine;
  DoubleDouble<S> cosine;

  /// NaN for an angle beyond 2⁴⁰.
  MANYROOTS_INLINE explicit WideSineAndCosine(const DoubleDouble<S>& a) {
    const S quarters = select(magnitude(a.high) < S(0x1p40),
                              nearest_integer(a.high * S(0.6366197723675814)), not_a_number<S>());
    const DoubleDouble<S> s = small_sine(less_periods(
        a, quarters, 0x1.921fb54442d18p+0, 0x1.1a62633145c07p-54, -0x1.f1976b7ed8fbcp-110));
    // The square is at most a half, so nothing cancels.
    const DoubleDouble<S> c = Rule<Op::sqrt>::wide(-(s * s) + S(1));
    // From -2 to 2.
    const S quadrant = quarters - S(4) * nearest_integer(S(0.25) * quarters);
    const auto is_odd = magnitude(quadrant) == S(1);
    const S sign = select(is_odd, quadrant, S(1) - magnitude(quadrant));
    sine = select(is_odd, c, s).scaled(sign);
    cosine = select(is_odd, -s, c).scaled(sign);
  }

 private:
  /// Taylor's series to r²⁷, for |r| ≤ π/4. Its terms from r¹⁷ on need only a double.
  MANYROOTS_INLINE static DoubleDouble<S> small_sine(const DoubleDouble<S>& r) {
    const DoubleDouble<S> x = -(r * r);
    const double small_terms[] = {0x1.3f3ccdd165fa9p-84, 0x1.761b41316381ap-75,
                                  0x1.71b8ef6dcf572p-66, 0x1.2f49b46814157p-57,
                                  0x1.952c77030ad4ap-49};
    const double large_terms[][2] = {{0x1.ae7f3e733b81fp-41, 0x1.1d8656b0ee8cbp-97},
                                     {0x1.6124613a86d09p-33, 0x1.f28e0cc748ebep-87},
                                     {0x1.ae64567f544e4p-26, -0x1.c062e06d1f209p-80},
                                     {0x1.71de3a556c734p-19, -0x1.c154f8ddc6c00p-73},
                                     {0x1.a01a01a01a01ap-13, 0x1.a01a01a01a01ap-73},
                                     {0x1.1111111111111p-7, 0x1.1111111111111p-63},
                                     {0x1.5555555555555p-3, 0x1.5555555555555p-57},
                                     {1, 0}};
    DoubleDouble<S> total(0x1.d1ab1c2dccea3p-94);
    for (const double term : small_terms) total.high = total.high * x.high + S(term);
    // Each coefficient is many times what joins it, so the halves need no tidying on the way.
    for (const auto& term : large_terms) {
      const auto product = DoubleDouble<S>::product(total.high, x.high);
      const auto sum = DoubleDouble<S>::ordered_sum(S(term[0]), product.high);
      total = {sum.high,
               (sum.low + S(term[1])) + (product.low + total.high * x.low + total.low * x.high)};
    }
    return r * total;
  }
};

/// Ten digits of an angle of 1e17 hold a root of almost anything, so no proof counts where an angle
/// is more uncertain than this: the square root of the default tolerance, roughly.
template <class B>
MANYROOTS_INLINE B vaguest_angle() {
  return has_few_digits<B>() ? B(1e-2) : B(1e-5);
}

/// The range of a sine or cosine, from its values and slopes at the ends. An interval shorter than
/// π holds at most one turning point.
template <class S>
MANYROOTS_INLINE Interval<S> wave_range(const Interval<S>& a, const S& left, const S& right,
                                        const S& left_slope, const S& right_slope, int ulps) {
  const auto is_short = a.upper - a.lower < S(3);
  const auto has_trough = !is_short || (left_slope < S(0) && S(0) < right_slope);
  const auto has_crest = !is_short || (S(0) < left_slope && right_slope < S(0));
  return Interval<S>::outward(select(has_trough, S(-1), smaller(left, right)),
                              select(has_crest, S(1), larger(left, right)), 2 * ulps)
      .within(S(-1), S(1))
      .after(a);
}

template <>
struct Rule<Op::sin> : Function<Rule<Op::sin>> {
  static constexpr int ulps = 3;

  template <class T>
  MANYROOTS_INLINE static T value(const T& a) {
    return sin(a);
  }
  template <class T>
  MANYROOTS_INLINE static T derivative(const T& a, const T& /*value*/) {
    return cos(a);
  }
  template <class B>
  MANYROOTS_INLINE static B change(const Argument<B>& a, const B& /*size*/) {
    return provided(a.radius <= vaguest_angle<B>(), a.radius);
  }
  template <class S>
  MANYROOTS_INLINE static Interval<S> range(const Interval<S>& a) {
    return wave_range(a, sin(a.lower), sin(a.upper), cos(a.lower), cos(a.upper), ulps);
  }
  template <class S>
  MANYROOTS_INLINE static DoubleDouble<S> wide(const DoubleDouble<S>& a) {
    return WideSineAndCosine<S>(a).sine;
  }
};

template <>
struct Rule<Op::cos> : Function<Rule<Op::cos>> {
  static constexpr int ulps = 3;

  template <class T>
  MANYROOTS_INLINE static T value(const T& a) {
    return cos(a);
  }
  template <class T>
  MANYROOTS_INLINE static T derivative(const T& a, const T& /*value*/) {
    return -sin(a);
  }
  template <class B>
  MANYROOTS_INLINE static B change(const Argument<B>& a, const B& size) {
    return Rule<Op::sin>::change(a, size);
  }
  template <class S>
  MANYROOTS_INLINE static Interval<S> range(const Interval<S>& a) {
    return wave_range(a, cos(a.lower), cos(a.upper), -sin(a.lower), -sin(a.upper), ulps);
  }
  template <class S>
  MANYROOTS_INLINE static DoubleDouble<S> wide(const DoubleDouble<S>& a) {
    return WideSineAndCosine<S>(a).cosine;
  }
};

template <>
struct Rule<Op::tan> : Function<Rule<Op::tan>> {
  static constexpr int ulps = 5;

  template <class T>
  MANYROOTS_INLINE static T value(const T& a) {
    return tan(a);
  }
  template <class T>
  MANYROOTS_INLINE static T derivative(const T& /*a*/, const T& value) {
    return T(1) + value * value;
  }
  template <class B>
  MANYROOTS_INLINE static B change(const Argument<B>& a, const B& size) {
    // tan(a + r) - tan(a) = (1 + tan² a)·tan r / (1 - tan a·tan r)
    const B step = B(1.0009765625) * Rule<Op::sin>::change(a, size);
    return (B(1) + size * size) * step * provided(size * step < B(0.25), B(1) + B(2) * size * step);
  }
  template <class S>
  MANYROOTS_INLINE static Interval<S> range(const Interval<S>& a) {
    const auto has_no_pole = a.upper - a.lower < S(3) && S(0) < cos(a.lower) * cos(a.upper);
    return Interval<S>::either(has_no_pole,
                               Interval<S>::outward(tan(a.lower), tan(a.upper), 2 * ulps),
                               Interval<S>::everything())
        .after(a)
        .free_of_poles_if(has_no_pole);
  }
  template <class S>
  MANYROOTS_INLINE static DoubleDouble<S> wide(const DoubleDouble<S>& a) {
    const WideSineAndCosine<S> both(a);
    return both.sine / both.cosine;
  }
};

}  // namespace manyroots::kernels
