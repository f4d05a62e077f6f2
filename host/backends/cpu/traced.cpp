#include "host/backends/cpu/traced.hpp"

#include <array>
#include <cmath>
#include <numbers>

namespace manyroots::cpu {
namespace {

using kernels::Op;

Traced record(Code op, const Traced& a, const Traced& b = {}) {
  return Traced::of(Tracer::current().make(op, a.id(), b.id()));
}

TracedMask record_mask(Code op, TraceId a, TraceId b) { return {Tracer::current().make(op, a, b)}; }

Traced call(Op function, const Traced& a, const Traced& b = {}) {
  const Code op = function < Op::add ? Code::call : Code::call2;
  return Traced::of(Tracer::current().make(op, a.id(), b.id(), static_cast<TraceId>(function)));
}

/// Spelt out, so that the rounding is the same whether the operands change or not.
Traced multiply_add(const Traced& a, const Traced& b, const Traced& c) {
  return Traced::of(Tracer::current().make(Code::multiply_add, a.id(), b.id(), c.id()));
}

/// exp(a) = (1 + fraction) · scale[0] · scale[1], with powers of two for the scales. exp and expm1
/// are recorded as arithmetic because F and J then share this, and no register is spilled for a
/// call.
struct Exponential {
  Traced power;
  Traced fraction;
  std::array<Traced, 2> scale;

  explicit Exponential(const Traced& a) {
    const bool is_double = Tracer::current().is_double();
    // Adding this rounds to an integer, which is left in the low bits.
    const double rounder = is_double ? 0x1.8p52 : 0x1.8p23;
    const Traced biased_rounder(rounder + (is_double ? 1023 : 127));
    const double limit = is_double ? 750 : 110;
    // The high part has so few bits that its product with the power is exact.
    const double ln2_high = is_double ? 0x1.62e42fefap-1 : 0x1.62e4p-1;
    const double ln2_low = is_double ? 0x1.cf79abc9e3b3ap-40 : std::numbers::ln2 - ln2_high;

    const Traced x = smaller(Traced(limit), larger(Traced(-limit), a));
    power = multiply_add(x, Traced(std::numbers::log2e), Traced(rounder)) - Traced(rounder);
    const Traced r =
        multiply_add(power, Traced(-ln2_low), multiply_add(power, Traced(-ln2_high), x));
    fraction = taylor_expm1(r, is_double ? 13 : 7);
    // Two halves reach both overflow and the subnormal numbers.
    const Traced half = multiply_add(power, Traced(0.5), biased_rounder);
    scale = {record(Code::to_exponent, half),
             record(Code::to_exponent, (power - (half - biased_rounder)) + biased_rounder)};
  }

  [[nodiscard]] Traced value() const {
    return multiply_add(fraction, scale[0], scale[0]) * scale[1];
  }

  /// For |r| ≤ ln(2)/2 and an odd degree. Even and odd terms are separate chains, to halve the
  /// latency.
  static Traced taylor_expm1(const Traced& r, int degree) {
    const auto coefficient = [](int k) { return Traced(1 / std::tgamma(k + 1.0L)); };
    const Traced square = r * r;
    Traced odd = coefficient(degree);
    Traced even = coefficient(degree - 1);
    for (int k = degree - 2; k >= 3; k -= 2) {
      odd = multiply_add(odd, square, coefficient(k));
      even = multiply_add(even, square, coefficient(k - 1));
    }
    return multiply_add(multiply_add(odd, r, even), square, r);
  }
};

}  // namespace

Traced operator-(const Traced& a) { return record(Code::flip_bits, Traced(-0.0), a); }
Traced operator+(const Traced& a, const Traced& b) { return record(Code::add, a, b); }
Traced operator-(const Traced& a, const Traced& b) { return record(Code::subtract, a, b); }
Traced operator*(const Traced& a, const Traced& b) { return record(Code::multiply, a, b); }

Traced operator/(const Traced& a, const Traced& b) {
  const Tracer& tracer = Tracer::current();
  // A divisor that stays put through the iteration is inverted once.
  const bool inverts =
      tracer.rate(a.id()) == Rate::per_step && tracer.rate(b.id()) != Rate::per_step;
  return inverts ? a * record(Code::divide, Traced(1), b) : record(Code::divide, a, b);
}

TracedMask operator<(const Traced& a, const Traced& b) {
  return record_mask(Code::less, a.id(), b.id());
}
TracedMask operator<=(const Traced& a, const Traced& b) {
  return record_mask(Code::less_equal, a.id(), b.id());
}
TracedMask operator>(const Traced& a, const Traced& b) { return b < a; }
TracedMask operator==(const Traced& a, const Traced& b) {
  return record_mask(Code::equal, a.id(), b.id());
}
TracedMask operator&&(TracedMask a, TracedMask b) {
  return record_mask(Code::mask_and, a.id, b.id);
}
TracedMask operator||(TracedMask a, TracedMask b) { return record_mask(Code::mask_or, a.id, b.id); }
TracedMask operator!(TracedMask a) {
  return record_mask(Code::mask_and_not, a.id, Tracer::always_true);
}

Traced select(TracedMask mask, const Traced& when_true, const Traced& when_false) {
  return Traced::of(Tracer::current().make(Code::select, mask.id, when_true.id(), when_false.id()));
}

Traced magnitude(const Traced& a) { return record(Code::clear_bits, Traced(-0.0), a); }
Traced larger(const Traced& a, const Traced& b) { return record(Code::larger, a, b); }
Traced smaller(const Traced& a, const Traced& b) { return record(Code::smaller, a, b); }

Traced pivot_reciprocal(const Traced& pivot) {
  const Tracer& tracer = Tracer::current();
  if (tracer.isa() != Isa::avx512 || tracer.rate(pivot.id()) != Rate::per_step)
    return Traced(1) / pivot;
  // Each Newton step doubles the bits, and together they take a quarter of a 512-bit division.
  Traced r = record(Code::rough_reciprocal, pivot);
  for (int step = 0; step < (tracer.is_double() ? 2 : 1); ++step)
    r = multiply_add(r, Traced(1) - pivot * r, r);
  return r;
}

Traced sqrt(const Traced& a) { return record(Code::sqrt, a); }
Traced exp(const Traced& a) { return Exponential(a).value(); }

Traced expm1(const Traced& a) {
  const Exponential parts(a);
  const Traced scale = parts.scale[0] * parts.scale[1];
  // The whole scale overflows a little before the result does.
  return select(Traced(100) < parts.power, parts.value(),
                multiply_add(parts.fraction, scale, scale - Traced(1)));
}

Traced sin(const Traced& a) { return call(Op::sin, a); }
Traced cos(const Traced& a) { return call(Op::cos, a); }
Traced tan(const Traced& a) { return call(Op::tan, a); }
Traced asin(const Traced& a) { return call(Op::asin, a); }
Traced acos(const Traced& a) { return call(Op::acos, a); }
Traced atan(const Traced& a) { return call(Op::atan, a); }
Traced sinh(const Traced& a) { return call(Op::sinh, a); }
Traced cosh(const Traced& a) { return call(Op::cosh, a); }
Traced tanh(const Traced& a) { return call(Op::tanh, a); }
Traced log(const Traced& a) { return call(Op::log, a); }
Traced log1p(const Traced& a) { return call(Op::log1p, a); }
Traced log10(const Traced& a) { return call(Op::log10, a); }
Traced cbrt(const Traced& a) { return call(Op::cbrt, a); }
Traced erf(const Traced& a) { return call(Op::erf, a); }
Traced pow(const Traced& a, const Traced& b) { return call(Op::pow, a, b); }
Traced atan2(const Traced& a, const Traced& b) { return call(Op::atan2, a, b); }

}  // namespace manyroots::cpu
