#pragma once

namespace manyroots::kernels::simd {

/// The sine and cosine of a vector, within 2 ulp. A network's equations are mostly these, and the
/// library's take several times as long, since they prepare for a huge angle in every call.
template <class Isa>
class Waves {
  using Real = typename Isa::Real;
  using Vector = typename Isa::Vector;
  using Mask = typename Isa::Mask;
  using Function = Vector (*)(Vector);

 public:
  /// `Library` is the same function, for the lanes whose angle is huge or not finite.
  template <bool Cosine, Function Library>
  static Vector value(Vector angle) {
    const Vector size = Isa::magnitude(angle);
    const Mask own_sign = Cosine ? Mask{} : Isa::as_bits(angle) ^ Isa::as_bits(size);
    // What follows gives such angles the same bits.
    if (are_all_below(size, Real(0.78)))
      return with_sign(Cosine ? small_cosine(size) : small_sine(size), own_sign);
    // Adding this rounds to an integer, which is left in the low bits.
    const Vector rounder = Isa::splat(is_double ? 0x1.8p52 : 0x1.8p23);
    const Vector rounded = Isa::multiply_add(size, Isa::splat(Real(0.6366197723675814)), rounder);
    const Vector r = less_quarter_turns(size, rounded - rounder);
    const Mask quadrant = (Isa::as_bits(rounded) & 3) + (Cosine ? 1 : 0);
    const Vector wave = (quadrant & 1) == 0 ? small_sine(r) : small_cosine(r);
    const Vector result = with_sign(wave, own_sign ^ ((quadrant & 2) << (8 * sizeof(Real) - 2)));
    return are_all_below(size, huge) ? result : with_huge_angles<Library>(angle, result);
  }

 private:
  static constexpr bool is_double = Isa::is_double;
  /// Up to here, three parts of π/2 leave the remainder all its digits.
  static constexpr Real huge = is_double ? 0x1p30 : 0x1p12;

  static bool are_all_below(Vector sizes, Real limit) {
    return Isa::less_bits(sizes, Isa::splat(limit)) == (1U << Isa::lanes) - 1;
  }

  static Vector with_sign(Vector value, Mask sign) {
    return Isa::from_bits(Isa::as_bits(value) ^ sign);
  }

  template <Function Library>
  [[gnu::noinline]] static Vector with_huge_angles(Vector angle, Vector others) {
    return Isa::magnitude(angle) < huge ? others : Library(angle);
  }

  /// The first step is exact.
  static Vector less_quarter_turns(Vector angle, Vector count) {
    const auto less = [&](Vector from, double in_double, float in_float) {
      return Isa::negated_multiply_add(count, Isa::splat(is_double ? in_double : in_float), from);
    };
    angle = less(angle, 0x1.921fb54442d18p+0, 0x1.921fb6p+0F);
    angle = less(angle, 0x1.1a62633145c07p-54, -0x1.777a5cp-25F);
    return less(angle, -0x1.f1976b7ed8fbcp-110, -0x1.ee59dap-50F);
  }

  /// Highest power first.
  template <class... Rest>
  static Vector polynomial(Vector x, double first, Rest... rest) {
    Vector total = Isa::splat(static_cast<Real>(first));
    ((total = Isa::multiply_add(total, x, Isa::splat(static_cast<Real>(rest)))), ...);
    return total;
  }

  // Both interpolate the series' higher terms in r², at Chebyshev's points of |r| ≤ π/4.

  static Vector small_sine(Vector r) {
    const Vector square = r * r;
    const Vector higher = is_double
                              ? polynomial(square, 1.5917848524808262e-10, -2.5051127944014188e-08,
                                           2.755731608381636e-06, -0.00019841269836722418,
                                           0.008333333333330925, -0.16666666666666666)
                              : polynomial(square, -0.00019587387068464455, 0.008332745936380422,
                                           -0.16666664650292082);
    return Isa::multiply_add(r * square, higher, r);
  }

  static Vector small_cosine(Vector r) {
    return is_double ? polynomial(r * r, -1.1382456778061306e-11, 2.0876143827993133e-09,
                                  -2.7557317260008837e-07, 2.480158729874307e-05,
                                  -0.0013888888888887382, 0.041666666666666664, -0.5, 1.0)
                     : polynomial(r * r, 2.4547437210193197e-05, -0.00138883006969039,
                                  0.04166666464745738, -0.5, 1.0);
  }
};

}  // namespace manyroots::kernels::simd
