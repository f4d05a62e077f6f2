#pragma once

#include <cfloat>
#include <cmath>

#include "host/model/evaluator.hpp"

namespace manyroots::second_pass {

/// What the second pass keeps points and residuals in: more digits and range than double.
using Wide = long double;

#if defined(__x86_64__) && defined(__GLIBC__)
using QuadBits = __float128;
#define MANYROOTS_QUAD_SYMBOL(name) #name "f128"
inline constexpr Wide quad_epsilon = 0x1p-112L;
#else
using QuadBits = long double;
#define MANYROOTS_QUAD_SYMBOL(name) #name "l"
inline constexpr Wide quad_epsilon = LDBL_EPSILON;
#endif

// The C library has these functions, but its headers declare them for some compilers only.
#define MANYROOTS_QUAD_DECLARE(name) \
  QuadBits quad_##name(QuadBits) __asm__(MANYROOTS_QUAD_SYMBOL(name));
MANYROOTS_LIBRARY_FUNCTIONS(MANYROOTS_QUAD_DECLARE)
#undef MANYROOTS_QUAD_DECLARE
QuadBits quad_pow(QuadBits, QuadBits) __asm__(MANYROOTS_QUAD_SYMBOL(pow));
QuadBits quad_atan2(QuadBits, QuadBits) __asm__(MANYROOTS_QUAD_SYMBOL(atan2));
#undef MANYROOTS_QUAD_SYMBOL

/// IEEE quadruple precision, in software. Near a root of multiplicity m, F is rounding noise
/// within ε^(1/m) of it, so five digits of a fourfold root take this many.
struct Quad {
  QuadBits bits = 0;

  Quad() = default;
  template <class Number>
  explicit Quad(Number value) : bits(value) {}
  explicit operator Wide() const { return static_cast<Wide>(bits); }

  friend Quad operator-(Quad a) { return Quad(-a.bits); }
  friend Quad operator+(Quad a, Quad b) { return Quad(a.bits + b.bits); }
  friend Quad operator-(Quad a, Quad b) { return Quad(a.bits - b.bits); }
  friend Quad operator*(Quad a, Quad b) { return Quad(a.bits * b.bits); }
  friend Quad operator/(Quad a, Quad b) { return Quad(a.bits / b.bits); }
  friend bool operator==(Quad a, Quad b) { return a.bits == b.bits; }
  friend bool operator<(Quad a, Quad b) { return a.bits < b.bits; }
  friend bool operator<=(Quad a, Quad b) { return a.bits <= b.bits; }
  friend bool operator>(Quad a, Quad b) { return b < a; }
  friend Quad fabs(Quad a) { return a.bits < 0 ? -a : a; }
  friend Quad pow(Quad a, Quad b) { return Quad(quad_pow(a.bits, b.bits)); }
  friend Quad atan2(Quad a, Quad b) { return Quad(quad_atan2(a.bits, b.bits)); }
#define MANYROOTS_QUAD_CALL(name) \
  friend Quad name(Quad a) { return Quad(quad_##name(a.bits)); }
  MANYROOTS_LIBRARY_FUNCTIONS(MANYROOTS_QUAD_CALL)
#undef MANYROOTS_QUAD_CALL
};

}  // namespace manyroots::second_pass

template <>
struct manyroots::model::ExactConstants<manyroots::second_pass::Quad> {
  using Quad = second_pass::Quad;

  static Quad pi() { return Quad(4) * atan(Quad(1)); }
  static Quad literal(const Literal& literal);
};
