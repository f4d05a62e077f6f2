#include "host/backends/cpu/recorded.hpp"

#include <array>
#include <cmath>
#include <numbers>
#include <span>

#include "kernels/functions/all.hpp"

namespace manyroots::cpu {
namespace {

using kernels::Op;

Recorded record(Code op, const Recorded& a, const Recorded& b = {}) {
  return Recorded::of(Recorder::current().make(op, a.id(), b.id()));
}

RecordedMask record_mask(Code op, RecordId a, RecordId b) {
  return {Recorder::current().make(op, a, b)};
}

Recorded call(Op function, const Recorded& a, const Recorded& b = {}) {
  const Code op = function < Op::add ? Code::call : Code::call2;
  return Recorded::of(
      Recorder::current().make(op, a.id(), b.id(), static_cast<RecordId>(function)));
}

/// Spelt out, so that the rounding is the same whether the operands change or not.
Recorded multiply_add(const Recorded& a, const Recorded& b, const Recorded& c) {
  return Recorded::of(Recorder::current().make(Code::multiply_add, a.id(), b.id(), c.id()));
}

/// For an even number of coefficients, highest power first. Even and odd terms are separate chains,
/// to halve the latency.
Recorded polynomial(const Recorded& x, std::span<const double> coefficients) {
  const Recorded square = x * x;
  Recorded odd(coefficients[0]);
  Recorded even(coefficients[1]);
  for (std::size_t k = 2; k < coefficients.size(); k += 2) {
    odd = multiply_add(odd, square, Recorded(coefficients[k]));
    even = multiply_add(even, square, Recorded(coefficients[k + 1]));
  }
  return multiply_add(odd, x, even);
}

/// exp(a/2) = (1 + fraction) · scale, with a power of two for the scale. Squaring it reaches both
/// overflow and the subnormal numbers. exp and expm1 are recorded as arithmetic because F and J
/// then share this, and no register is spilled for a call.
struct HalfExponential {
  Recorded fraction;
  Recorded scale;

  explicit HalfExponential(const Recorded& a) {
    const bool is_double = Recorder::current().is_double();
    // Adding this rounds to an integer, which is left in the low bits as a biased exponent.
    const Recorded rounder(is_double ? 0x1.8p52 + 1023 : 0x1.8p23 + 127);
    const double limit = is_double ? 375 : 55;
    // The high part has so few bits that its product with the power is exact.
    const double ln2_high = is_double ? 0x1.62e42fefap-1 : 0x1.62e4p-1;
    const double ln2_low = is_double ? 0x1.cf79abc9e3b3ap-40 : std::numbers::ln2 - ln2_high;

    const Recorded x = smaller(Recorded(limit), larger(Recorded(-limit), Recorded(0.5) * a));
    const Recorded rounded = multiply_add(x, Recorded(std::numbers::log2e), rounder);
    const Recorded power = rounded - rounder;
    const Recorded r =
        multiply_add(power, Recorded(-ln2_low), multiply_add(power, Recorded(-ln2_high), x));
    fraction = is_double ? small_expm1(r, double_coefficients) : small_expm1(r, float_coefficients);
    scale = record(Code::to_exponent, rounded);
  }

  [[nodiscard]] Recorded value() const { return multiply_add(fraction, scale, scale); }

  /// (expm1(r) - r)/r² interpolated at Chebyshev's points of |r| ≤ ln(2)/2, highest power first.
  static constexpr std::array double_coefficients = {2.5100375832561234e-08, 2.7620075879983367e-07,
                                                     2.7557268480310024e-06, 2.4801521322368692e-05,
                                                     0.00019841269863040545, 0.0013888888917196719,
                                                     0.008333333333330065,   0.041666666666624164,
                                                     0.16666666666666669,    0.5000000000000001};
  static constexpr std::array float_coefficients = {0.00019890980869750327, 0.0013933641031986701,
                                                    0.008333310934448869,   0.04166646500604005,
                                                    0.16666666681614256,    0.5000000013457727};

  static Recorded small_expm1(const Recorded& r, std::span<const double> coefficients) {
    return multiply_add(polynomial(r, coefficients), r * r, r);
  }
};

}  // namespace

Recorded operator-(const Recorded& a) { return record(Code::flip_bits, Recorded(-0.0), a); }
Recorded operator+(const Recorded& a, const Recorded& b) { return record(Code::add, a, b); }
Recorded operator-(const Recorded& a, const Recorded& b) { return record(Code::subtract, a, b); }
Recorded operator*(const Recorded& a, const Recorded& b) { return record(Code::multiply, a, b); }

Recorded operator/(const Recorded& a, const Recorded& b) {
  const Recorder& recorder = Recorder::current();
  // A divisor that stays put through the iteration is inverted once.
  const bool inverts =
      recorder.rate(a.id()) == Rate::per_step && recorder.rate(b.id()) != Rate::per_step;
  return inverts ? a * record(Code::divide, Recorded(1), b) : record(Code::divide, a, b);
}

RecordedMask operator<(const Recorded& a, const Recorded& b) {
  return record_mask(Code::less, a.id(), b.id());
}
RecordedMask operator<=(const Recorded& a, const Recorded& b) {
  return record_mask(Code::less_equal, a.id(), b.id());
}
RecordedMask operator>(const Recorded& a, const Recorded& b) { return b < a; }
RecordedMask operator==(const Recorded& a, const Recorded& b) {
  return record_mask(Code::equal, a.id(), b.id());
}
RecordedMask operator&&(RecordedMask a, RecordedMask b) {
  return record_mask(Code::mask_and, a.id, b.id);
}
RecordedMask operator||(RecordedMask a, RecordedMask b) {
  return record_mask(Code::mask_or, a.id, b.id);
}
RecordedMask operator!(RecordedMask a) {
  return record_mask(Code::mask_and_not, a.id, Recorder::always_true);
}

Recorded select(RecordedMask mask, const Recorded& when_true, const Recorded& when_false) {
  return Recorded::of(
      Recorder::current().make(Code::select, mask.id, when_true.id(), when_false.id()));
}

Recorded magnitude(const Recorded& a) { return record(Code::clear_bits, Recorded(-0.0), a); }
Recorded larger(const Recorded& a, const Recorded& b) { return record(Code::larger, a, b); }
Recorded smaller(const Recorded& a, const Recorded& b) { return record(Code::smaller, a, b); }

Recorded distance(const Recorded& a, const Recorded& b) {
  return a.id() == b.id() ? Recorded(0) : magnitude(a - b);
}

Recorded product_error(const Recorded& a, const Recorded& b, const Recorded& product) {
  if (Recorder::current().isa() != Isa::baseline)
    return Recorded::of(
        Recorder::current().make(Code::multiply_subtract, a.id(), b.id(), product.id()));
  // The baseline has no fused multiply-add, so it multiplies halves, as Dekker (1971) does.
  const auto upper_half = [](const Recorded& value) {
    const Recorded raised =
        Recorded(Recorder::current().is_double() ? 0x1p27 + 1 : 0x1p12 + 1) * value;
    return raised - (raised - value);
  };
  const Recorded a_high = upper_half(a);
  const Recorded b_high = upper_half(b);
  const Recorded a_low = a - a_high;
  const Recorded b_low = b - b_high;
  return ((a_high * b_high - product) + a_high * b_low + a_low * b_high) + a_low * b_low;
}

Recorded power_of_two(const Recorded& power) {
  return record(Code::to_exponent, power + Recorded(0x1.8p52 + 1023));
}

Recorded pivot_of_reciprocal(const Recorded& reciprocal) {
  return Recorded::of(Recorder::current().pivots.at(reciprocal.id()));
}

namespace {

Recorded quick_reciprocal(const Recorded& pivot) {
  Recorder& recorder = Recorder::current();
  if (recorder.isa() != Isa::avx512 || recorder.rate(pivot.id()) != Rate::per_step ||
      recorder.divides(pivot.id()))
    return Recorded(1) / pivot;
  // Each Newton step doubles the bits, and together they take a quarter of a 512-bit division.
  Recorded r = record(Code::rough_reciprocal, pivot);
  for (int step = 0; step < (recorder.is_double() ? 2 : 1); ++step)
    r = multiply_add(r, Recorded(1) - pivot * r, r);
  return r;
}

}  // namespace

Recorded pivot_reciprocal(const Recorded& pivot) {
  const Recorded reciprocal = quick_reciprocal(pivot);
  Recorder::current().pivots[reciprocal.id()] = pivot.id();
  return reciprocal;
}

Recorded sqrt(const Recorded& a) { return record(Code::sqrt, a); }

Recorded exp(const Recorded& a) {
  const Recorded root = HalfExponential(a).value();
  return root * root;
}

Recorded expm1(const Recorded& a) {
  const HalfExponential half(a);
  const Recorded less_one = multiply_add(half.fraction, half.scale, half.scale - Recorded(1));
  return multiply_add(less_one, half.value(), less_one);
}

/// Recorded too, since it shares exp(-a²) with its derivative and so takes a fraction of a call.
/// Both polynomials are least-squares fits at Chebyshev's points, and their error is under 0.7 of a
/// rounding of the result. With the roundings of the arithmetic that makes under 6, or 3 ulp.
Recorded erf(const Recorded& a) {
  // erf(a)/a - 1 in a², up to |a| = 1.
  static constexpr std::array double_inner = {
      -7.798543850549947e-10, 1.3721520406351094e-08,  -1.6208829856810202e-07,
      1.6447471190594618e-06, -1.4924740785377576e-05, 0.00012055295112667001,
      -0.0008548325982543225, 0.005223977607269946,    -0.026866170643256995,
      0.1128379167094513,     -0.37612638903183543,    0.12837916709551256};
  static constexpr std::array float_inner = {-0.0005654105859760388, 0.004923277665221193,
                                             -0.02671638509664073,   0.11280364408032745,
                                             -0.3761234978454141,    0.1283791273927472};
  // erfc|a|·exp(a²) in (|a| - 1)/(|a| + 2), weighted by exp(-a²). Past 6 the result rounds to 1.
  static constexpr std::array double_outer = {
      -0.0002728492977171552, 0.0013406345524481092, -9.247603867342799e-05, -0.0024288967376219412,
      -0.0044532872974547034, 0.00642878447134994,   0.027560674464966652,   -0.025632360938276776,
      -0.18007610162859175,   0.5697080080045529,    -0.8196360443517524,    0.42758357615580705};
  static constexpr std::array float_outer = {0.030415586721592437, -0.026216660037028102,
                                             -0.18001768048845543, 0.5697053490194012,
                                             -0.8196360010086552,  0.42758357604600844};

  const bool is_double = Recorder::current().is_double();
  const Recorded square = a * a;
  const Recorded x = smaller(Recorded(6), magnitude(a));
  const Recorded t = (x - Recorded(1)) / (x + Recorded(2));
  const Recorded inner =
      is_double ? polynomial(square, double_inner) : polynomial(square, float_inner);
  const Recorded outer = is_double ? polynomial(t, double_outer) : polynomial(t, float_outer);
  const Recorded size = multiply_add(-exp(-square), outer, Recorded(1));
  return select(x < Recorded(1), multiply_add(a, inner, a), select(a < Recorded(0), -size, size));
}

/// The polynomials interpolate (1 + 2x)·exp(x²)·erfc(x) at Chebyshev's points of (x - k)/(x + k),
/// up to where erfc underflows (Shepherd and Laframboise, 1981). They err by under 0.7 of a
/// rounding.
Recorded erfc(const Recorded& a) {
  static constexpr std::array double_fit = {
      -8.906208663934622e-09, -9.456271524915692e-09,  1.0181247475149971e-07,
      5.883230632914435e-08,  -8.187662562915786e-07,  3.0994402010831546e-07,
      5.706827475068264e-06,  -1.1232086023404734e-05, -2.4398609353512906e-05,
      0.00015062567141369432, -0.00019925669640425623, -0.0007577743061693371,
      0.005031969952329153,   -0.016197733895959854,   0.03716751554242076,
      -0.06633036582729279,   0.09373283499798463,     -0.10103906603558063,
      0.06809705425470212,    0.015379652102606133,    -0.13962111684056255,
      1.2329951186255526};
  static constexpr std::array float_fit = {
      -0.0004158970700061316, -0.0012467969243424078, 0.001331685428582749, 0.008652287232187457,
      -0.0080667040304843,    -0.0542119612307487,    0.1640563038024363,   -0.16603053011744243,
      -0.0927640215577567,    1.2769783774738688};

  const bool is_double = Recorder::current().is_double();
  const Recorded k(is_double ? 4 : 2);
  const Recorded x = smaller(Recorded(is_double ? 28 : 11), magnitude(a));
  const Recorded t = (x - k) / (x + k);
  const Recorded scaled = (is_double ? polynomial(t, double_fit) : polynomial(t, float_fit)) /
                          multiply_add(Recorded(2), x, Recorded(1));
  // In the tail the rounding of the square alone would cost three digits.
  const Recorded tail = exp(-(a * a)) * multiply_add(-product_error(x, x, x * x), scaled, scaled);
  return select(a < Recorded(0), Recorded(2) - tail, tail);
}

Recorded floor(const Recorded& a) {
  // From here on all numbers are whole, and adding this rounds a smaller one to a whole number.
  const Recorded shift(Recorder::current().is_double() ? 0x1p52 : 0x1p23);
  const Recorded size = magnitude(a);
  const Recorded whole = select(size < shift, (size + shift) - shift, size);
  const Recorded nearest = select(a < Recorded(0), -whole, whole);
  return select(a < nearest, nearest - Recorded(1), nearest);
}

/// Exact, since the rounded quotient is the right one or the next.
Recorded fmod(const Recorded& a, const Recorded& b) {
  const Recorded x = magnitude(a);
  const Recorded y = magnitude(b);
  Recorded rest;
  if (Recorder::current().isa() == Isa::baseline) {
    rest = call(Op::mod, x, y);
  } else {
    const Recorded count = floor(record(Code::divide, x, y));
    rest = multiply_add(-count, y, x);
    rest = select(count * kernels::Format<Recorded>::unit() < Recorded(1),
                  select(rest < Recorded(0), rest + y, rest), kernels::not_a_number<Recorded>());
  }
  return select(a < Recorded(0), -rest, rest);
}

Recorded asinh(const Recorded& a) { return kernels::Rule<Op::asinh>::by_logarithms(a); }
Recorded hypot(const Recorded& a, const Recorded& b) {
  return kernels::Rule<Op::hypot>::by_ratio(a, b);
}

#define MANYROOTS_CALL(name) \
  Recorded name(const Recorded& a) { return call(Op::name, a); }
MANYROOTS_CALLED_FUNCTIONS(MANYROOTS_CALL)
#undef MANYROOTS_CALL
Recorded pow(const Recorded& a, const Recorded& b) { return call(Op::pow, a, b); }
Recorded atan2(const Recorded& a, const Recorded& b) { return call(Op::atan2, a, b); }

}  // namespace manyroots::cpu
