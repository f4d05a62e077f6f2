#pragma once

#include "kernels/search/fate.hpp"
#include "kernels/search/linear_form.hpp"

// Which side of a box to cut, and where. The smear of a node is its share in the widths of the
// equations' ranges (Kearfott and Novoa, 1990). Each node passes its own on to its operands, and so
// down to the unknowns, which is a form that no unit and no infinite slope upsets.

namespace manyroots::kernels {

/// An equation's smear. One that is nearly linear over the box is the linear steps' business, and
/// would else keep a wide side from being cut. One that only rounding moves has none.
template <class S>
MANYROOTS_INLINE S smear_of_equation(const LinearForm<S>& form, const S& variation_of_terms) {
  const S share = smaller(S(1e-6) + S(100) * form.error / variation_of_terms, S(1));
  return select(form.variation() <= S(4) * form.noise && is_finite(form.noise), S(0), share);
}

/// Finds the boxes that no cut can decide: those in which one equation cannot be told from zero, as
/// along an asymptote, and the others are as good as linear.
template <class S>
struct Blur {
  typename Interval<S>::Mask has_flat_equation = !always<S>();
  typename Interval<S>::Mask others_are_linear = always<S>();

  /// `width` is that of the equation's range over the box. `steepness` is how far it would move if
  /// each unknown moved by its own size, which tells an equation that is flat from one that is
  /// solved.
  MANYROOTS_INLINE void consider(const LinearForm<S>& form, const S& width, const S& steepness) {
    const S noise = S(16) * (select(is_finite(form.noise), form.noise, S(0)) + Format<S>::tiny());
    const auto is_flat = width <= noise && !(S(1e5) * noise < steepness);
    has_flat_equation = has_flat_equation || is_flat;
    others_are_linear =
        others_are_linear && (is_flat || form.error <= form.noise + S(1e-2) * form.spread);
  }

  [[nodiscard]] MANYROOTS_INLINE auto is_final() const {
    return has_flat_equation && others_are_linear;
  }
};

/// The first operand's share of the smear, from how far each operand moves over the box.
template <class S>
MANYROOTS_INLINE S smear_of_first(Op op, const S& a_moves, const Interval<S>& a, const S& b_moves,
                                  const Interval<S>& b) {
  const bool scales = op == Op::multiply || op == Op::divide || op == Op::pow || op == Op::atan2;
  const auto part = [&](const S& moves, const Interval<S>& other) {
    return larger(smaller(scales ? moves * other.most() : moves, S(1e150)), S(1e-150));
  };
  // An operand without any share could keep a box from ever being decided.
  return clamped(S(1) / (S(1) + sqrt(part(b_moves, a) / part(a_moves, b))), S(1e-12), S(1 - 1e-12));
}

/// Off centre, since people's roots are at round numbers, and one on a cut is found twice. A side
/// that would take dozens of halvings is cut by its magnitudes.
template <class S>
MANYROOTS_INLINE S split_point(const Interval<S>& side) {
  const S near = side.least() + S(1);
  const S beyond = smaller(S(1e300), S(1e10) * whole_power(near, 3));
  const S far = select(side.most() < infinity<S>(), side.most(), beyond);
  const S size = sqrt(near) * sqrt(far);
  const auto straddles = side.lower < S(-1) && S(1) < side.upper;
  const S by_magnitude =
      select(straddles, S(-0.0123), select(-side.lower < side.upper, size, -size));
  return select(S(1e9) * near < far, by_magnitude, S(0.5117) * side.lower + S(0.4883) * side.upper);
}

/// A few units in the last place are all that rounding leaves of any side.
template <class S>
MANYROOTS_INLINE auto can_be_split(const Interval<S>& side, const S& point) {
  return side.lower < point && point < side.upper &&
         S(64) * Format<S>::unit() * magnitude(point) + Format<S>::tiny() < side.upper - side.lower;
}

template <class S>
struct Cut {
  /// The index of a side, or -1 if none is worth cutting.
  S side = S(-1);
  S point = S(0);
  /// The share of that side that is left after the last contraction.
  S kept = S(1);
  S smear = S(0);

  MANYROOTS_INLINE void consider(int index, const Interval<S>& before, const Interval<S>& after,
                                 const S& passed_smear) {
    const S its_point = split_point(after);
    // Equations also look flat where contraction has pinned a square to zero, as in sin(x)² = 0.
    const S breadth = (after.upper - after.lower) / (S(1) + after.least());
    const S its_smear =
        passed_smear + select(S(1e-7) < breadth, S(1e-60) * smaller(breadth, S(1)), S(0));
    const auto is_best = smear < its_smear && can_be_split(after, its_point);
    side = select(is_best, S(index), side);
    point = select(is_best, its_point, point);
    kept = select(is_best, (after.upper - after.lower) / (before.upper - before.lower), kept);
    smear = select(is_best, its_smear, smear);
  }

  /// A side that has shrunk by itself to under this share is left to go on.
  [[nodiscard]] MANYROOTS_INLINE S fate(double share, const Blur<S>& blur) const {
    const S unless_shrinking =
        select(blur.is_final(), code<S>(Fate::candidate), code<S>(Fate::split));
    return select(side < S(0), code<S>(Fate::candidate),
                  select(kept < S(share), code<S>(Fate::again), unless_shrinking));
  }
};

}  // namespace manyroots::kernels
