#pragma once

#include "kernels/iteration/stage.hpp"
#include "kernels/search/ranges.hpp"

// Over a box, each node of the equations lies in a thin slab around a linear function of the
// unknowns, as in Kolev's method (Reliable Computing 4, 1998). Each operation is replaced by a
// plane that fits it over its operands' ranges. Its slopes are plain numbers, so this costs less
// than an interval Jacobian, and the slab is two to four times thinner than a mean-value form's.

namespace manyroots::kernels {

/// op(a, b) is within `error` + `noise` of value + by_a·(a - at_a) + by_b·(b - at_b). Noise is the
/// part that comes of rounding, which a smaller box would not lessen.
template <class S>
struct Plane {
  S value = S(0);
  S by_a = S(0);
  S at_a = S(0);
  S by_b = S(0);
  S at_b = S(0);
  S error = S(0);
  S noise = S(0);

  /// A level plane through the result's range takes its place where that is thinner, or where it
  /// does not hold.
  [[nodiscard]] MANYROOTS_INLINE Plane or_level(typename Interval<S>::Mask holds,
                                                const Interval<S>& result) const {
    const Centred<S> z(result);
    const auto keeps = holds && error <= z.radius && is_finite(noise);
    const S zero(0);
    return {select(keeps, value, z.centre), select(keeps, by_a, zero),
            select(keeps, at_a, zero),      select(keeps, by_b, zero),
            select(keeps, at_b, zero),      select(keeps, error, z.radius),
            select(keeps, noise, zero)};
  }
};

/// A node is within `error` + `noise` of centre + Σ slope·(x - centre of the box). The slopes are
/// those of the planes, chained, and the sum of the terms' sizes is at most `spread`.
template <class S>
struct LinearForm {
  S centre = S(0);
  S spread = S(0);
  S error = S(0);
  S noise = S(0);

  /// How far the node moves over the box, at most.
  [[nodiscard]] MANYROOTS_INLINE S variation() const { return spread + error; }

  MANYROOTS_INLINE static LinearForm of_unknown(const Interval<S>& side) {
    const Centred<S> x(side);
    return {x.centre, x.radius, S(0), S(0)};
  }

  MANYROOTS_INLINE static LinearForm of_constant(const Interval<S>& range) {
    const Centred<S> k(range);
    return {k.centre, S(0), S(0), k.radius};
  }

  MANYROOTS_INLINE static LinearForm of_sum(const LinearForm& a, int sign, const LinearForm& b) {
    const S sum = sign > 0 ? a.centre + b.centre : a.centre - b.centre;
    return {sum, a.spread + b.spread, a.error + b.error,
            a.noise + b.noise + S(2) * Format<S>::unit() * magnitude(sum)};
  }

  /// Of an operand that is not there, or that the plane ignores, the form may be anything.
  MANYROOTS_INLINE static LinearForm of(const Plane<S>& plane, const LinearForm& a,
                                        const LinearForm& b) {
    const LinearForm first = a.scaled(plane.by_a, plane.at_a);
    const LinearForm second = b.scaled(plane.by_b, plane.at_b);
    const S terms = magnitude(plane.value) + magnitude(first.centre) + magnitude(second.centre);
    return {plane.value + first.centre + second.centre, first.spread + second.spread,
            plane.error + first.error + second.error,
            plane.noise + first.noise + second.noise +
                (S(6) * Format<S>::unit() * terms + underflow_error<S>())};
  }

  MANYROOTS_INLINE static LinearForm either(typename Interval<S>::Mask takes_a, const LinearForm& a,
                                            const LinearForm& b) {
    return {select(takes_a, a.centre, b.centre), select(takes_a, a.spread, b.spread),
            select(takes_a, a.error, b.error), select(takes_a, a.noise, b.noise)};
  }

 private:
  [[nodiscard]] MANYROOTS_INLINE LinearForm scaled(const S& slope, const S& at) const {
    if (!may_hold(!(slope == S(0)))) return {};
    const S size = magnitude(slope);
    return {slope * (centre - at), size * spread, size * error, size * noise};
  }
};

/// a·b less the plane through the centres is the product of the distances from them.
template <class S>
MANYROOTS_INLINE Plane<S> product_plane(const Interval<S>& a, const Interval<S>& b) {
  const Centred<S> x(a);
  const Centred<S> y(b);
  return {x.centre * y.centre, y.centre, x.centre, x.centre, y.centre, x.radius * y.radius};
}

/// The chord of a function over `a`, from enclosures of its values at the ends and of its first two
/// derivatives in between. The function lies on one side of it where the second has one sign.
template <class S>
MANYROOTS_INLINE Plane<S> chord(const Interval<S>& a, const Interval<S>& at_lower,
                                const Interval<S>& at_upper, const Interval<S>& slope,
                                const Interval<S>& curvature) {
  const Centred<S> x(a);
  const Centred<S> left(at_lower);
  const Centred<S> right(at_upper);
  const S width = a.upper - a.lower;
  const S rise = right.centre - left.centre;
  // Over a narrow interval the rise is mostly rounding.
  const S by = smaller(larger(rise / width, slope.lower), slope.upper);
  const S reach = S(0.25) * (slope.upper - slope.lower) * width;
  const auto sag = [&](const S& bend) {
    return smaller(larger(S(0), bend) * x.radius * x.radius * S(0.5), reach);
  };
  const S below = sag(curvature.upper);
  const S above = sag(-curvature.lower);
  const S sizes =
      magnitude(left.centre) + magnitude(right.centre) + magnitude(by) * a.most() + (above + below);
  return {.value = S(0.5) * ((left.centre + right.centre) + (above - below)),
          .by_a = by,
          .at_a = x.centre,
          .error = S(0.5) * (above + below),
          .noise = larger(left.radius, right.radius) + S(0.5) * magnitude(rise - by * width) +
                   S(6) * Format<S>::unit() * sizes};
}

template <class S>
MANYROOTS_INLINE Plane<S> power_plane(const Interval<S>& a, int exponent) {
  using I = Interval<S>;
  if (exponent == 2) {
    const Centred<S> x(a);
    const S half = S(0.5) * x.radius * x.radius;
    return {.value = x.centre * x.centre + half,
            .by_a = x.centre + x.centre,
            .at_a = x.centre,
            .error = half};
  }
  return chord(a, power_range(I(a.lower, a.lower), exponent),
               power_range(I(a.upper, a.upper), exponent),
               I(exponent) * power_range(a, exponent - 1),
               I(exponent) * I(exponent - 1) * power_range(a, exponent - 2))
      .or_level(always<S>(), power_range(a, exponent));
}

template <class S>
MANYROOTS_INLINE Plane<S> quotient_plane(const Interval<S>& a, const Interval<S>& b) {
  using I = Interval<S>;
  const I reciprocal = I(1) / b;
  const Plane<S> line = chord(b, I(1) / I(b.lower, b.lower), I(1) / I(b.upper, b.upper),
                              -power_range(reciprocal, 2), I(2) * power_range(reciprocal, 3));
  const Centred<S> x(a);
  const Centred<S> w(reciprocal);
  const S by_b = x.centre * line.by_a;
  const S slope_rounding = Format<S>::unit() * magnitude(by_b) + underflow_error<S>();
  return Plane<S>{x.centre * line.value,
                  w.centre,
                  x.centre,
                  by_b,
                  line.at_a,
                  magnitude(x.centre) * line.error + x.radius * w.radius,
                  magnitude(x.centre) * line.noise + slope_rounding * (b.upper - b.lower)}
      .or_level(reciprocal.defined, a / b);
}

/// The second derivative, where it is at hand. Without it a slab is up to four times as thick.
template <Op op, class S>
MANYROOTS_INLINE Interval<S> curvature_of(const Interval<S>& value, const Interval<S>& slope) {
  if constexpr (op == Op::exp || op == Op::sinh || op == Op::cosh) return value;
  if constexpr (op == Op::expm1) return slope;
  if constexpr (op == Op::sin || op == Op::cos) return -value;
  if constexpr (op == Op::log || op == Op::log1p) return -power_range(slope, 2);
  if constexpr (op == Op::sqrt) return Interval<S>(-2) * power_range(slope, 3);
  if constexpr (op == Op::abs) return {S(0), infinity<S>()};
  return Interval<S>::everything();
}

template <class S>
MANYROOTS_INLINE auto is_regular(const Interval<S>& range) {
  return range.continuous && range.defined && !range.empty;
}

template <Op op, class S>
MANYROOTS_INLINE Plane<S> function_plane(const Interval<S>& a) {
  using I = Interval<S>;
  const I value = evaluate<op>(a);
  const I slope = Rule<op>::derivative(a, value);
  return chord(a, evaluate<op>(I(a.lower, a.lower)), evaluate<op>(I(a.upper, a.upper)), slope,
               curvature_of<op>(value, slope))
      .or_level(is_regular(value) && slope.defined && !slope.empty, value);
}

/// The mean-value form of any operation with two operands.
template <Op op, class S>
MANYROOTS_INLINE Plane<S> operation_plane(const Interval<S>& a, const Interval<S>& b,
                                          bool a_is_fixed, bool b_is_fixed) {
  using I = Interval<S>;
  const I value = evaluate<op>(a, b);
  const Centred<S> x(a);
  const Centred<S> y(b);
  // A fixed operand stays a range, since the derivative by it may not exist.
  const Centred<S> middle(
      evaluate<op>(a_is_fixed ? a : I(x.centre, x.centre), b_is_fixed ? b : I(y.centre, y.centre)));
  Plane<S> plane{.value = middle.centre, .noise = middle.radius};
  auto holds = is_regular(value);
  const auto tilt = [&](const I& slope, const Centred<S>& operand, S& by, S& at) {
    by = Centred<S>(slope).centre;
    at = operand.centre;
    plane.error = plane.error + Centred<S>(slope).radius * operand.radius;
    holds = holds && slope.defined && !slope.empty;
  };
  if constexpr (picks_an_operand<op>) {
    const I first = Rule<op>::picks_first(a, b);
    if (!a_is_fixed) tilt(first, x, plane.by_a, plane.at_a);
    if (!b_is_fixed) tilt(I(S(1) - first.upper, S(1) - first.lower), y, plane.by_b, plane.at_b);
  } else {
    if (!a_is_fixed) tilt(Rule<op>::by_first(a, b, value), x, plane.by_a, plane.at_a);
    if (!b_is_fixed) tilt(Rule<op>::by_second(a, b, value), y, plane.by_b, plane.at_b);
  }
  return plane.or_level(holds, value);
}

/// For any operation but an `if`.
template <class S>
Plane<S> plane_of(Op op, const Interval<S>& a, const Interval<S>& b, bool a_is_fixed,
                  bool b_is_fixed) {
  if (op == Op::multiply) return product_plane(a, b);
  if (op == Op::divide && !b_is_fixed) return quotient_plane(a, b);
  const auto plane = [&]<Op each>() {
    if constexpr (operand_count(each) == 1) return function_plane<each>(a);
    if constexpr (operand_count(each) == 2)
      return operation_plane<each>(a, b, a_is_fixed, b_is_fixed);
    return Plane<S>{.error = infinity<S>()};
  };
  switch (op) {
#define MANYROOTS_PLANE(name) \
  case Op::name: return plane.template operator()<Op::name>();
    MANYROOTS_OPERATIONS(MANYROOTS_PLANE)
#undef MANYROOTS_PLANE
    default: return {.error = infinity<S>()};
  }
}

}  // namespace manyroots::kernels
