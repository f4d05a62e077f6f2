#pragma once

#include "kernels/derivatives.hpp"

// In its own namespace, these overloads do not hide the C library's from the shared code.
namespace manyroots::dual {

/// A value with its derivatives by N unknowns.
template <class Real, int N>
struct Dual {
  using Op = kernels::Op;

  Real value = 0;
  Real slopes[N] = {};

  Dual() = default;
  // NOLINTNEXTLINE(google-explicit-constructor): functors write constants as plain numbers
  MANYROOTS_INLINE Dual(double constant) : value(static_cast<Real>(constant)) {}

  /// What does not depend on an unknown has no slope, even where its own derivative is infinite.
  MANYROOTS_INLINE static Real chain(Real derivative, Real slope) {
    return slope == 0 ? 0 : derivative * slope;
  }

  MANYROOTS_INLINE static Dual unary(Op op, const Dual& a) {
    Dual result;
    result.value = kernels::apply(op, a.value, a.value, a.value);
    const Real derivative = kernels::derivative(op, a.value, result.value);
    MANYROOTS_UNROLL
    for (int k = 0; k < N; ++k) result.slopes[k] = chain(derivative, a.slopes[k]);
    return result;
  }

  MANYROOTS_INLINE static Dual binary(Op op, const Dual& a, const Dual& b) {
    Dual result;
    result.value = kernels::apply(op, a.value, b.value, b.value);
    const Real by_a = kernels::derivative_by_first(op, a.value, b.value, result.value);
    const Real by_b = kernels::derivative_by_second(op, a.value, b.value, result.value);
    MANYROOTS_UNROLL
    for (int k = 0; k < N; ++k)
      result.slopes[k] = chain(by_a, a.slopes[k]) + chain(by_b, b.slopes[k]);
    return result;
  }

#define MANYROOTS_DUAL_ARITHMETIC(symbol, op)                                  \
  MANYROOTS_INLINE friend Dual operator symbol(const Dual& a, const Dual& b) { \
    return binary(Op::op, a, b);                                               \
  }                                                                            \
  MANYROOTS_INLINE Dual& operator symbol##=(const Dual& b) {                   \
    return *this = binary(Op::op, *this, b);                                   \
  }
#define MANYROOTS_DUAL_COMPARISON(symbol)                                      \
  MANYROOTS_INLINE friend bool operator symbol(const Dual& a, const Dual& b) { \
    return a.value symbol b.value;                                             \
  }
#define MANYROOTS_DUAL_FUNCTION(name) \
  MANYROOTS_INLINE friend Dual name(const Dual& a) { return unary(Op::name, a); }
  // clang-format off
  MANYROOTS_DUAL_ARITHMETIC(+, add)
  MANYROOTS_DUAL_ARITHMETIC(-, subtract)
  MANYROOTS_DUAL_ARITHMETIC(*, multiply)
  MANYROOTS_DUAL_ARITHMETIC(/, divide)
  MANYROOTS_DUAL_COMPARISON(<)
  MANYROOTS_DUAL_COMPARISON(<=)
  MANYROOTS_DUAL_COMPARISON(>)
  MANYROOTS_DUAL_COMPARISON(>=)
  MANYROOTS_DUAL_COMPARISON(==)
  MANYROOTS_DUAL_COMPARISON(!=)
  MANYROOTS_LIBRARY_FUNCTIONS(MANYROOTS_DUAL_FUNCTION)
  // clang-format on
#undef MANYROOTS_DUAL_FUNCTION
#undef MANYROOTS_DUAL_COMPARISON
#undef MANYROOTS_DUAL_ARITHMETIC

  MANYROOTS_INLINE friend Dual operator-(const Dual& a) { return unary(Op::negate, a); }
  MANYROOTS_INLINE friend Dual fabs(const Dual& a) { return unary(Op::abs, a); }
  MANYROOTS_INLINE friend Dual abs(const Dual& a) { return fabs(a); }
  MANYROOTS_INLINE friend Dual operator+(const Dual& a) { return a; }
  MANYROOTS_INLINE friend Dual pow(const Dual& a, const Dual& b) { return binary(Op::pow, a, b); }
  MANYROOTS_INLINE friend Dual atan2(const Dual& a, const Dual& b) {
    return binary(Op::atan2, a, b);
  }
  MANYROOTS_INLINE friend Dual fmin(const Dual& a, const Dual& b) {
    return a < b ? a : b <= a ? b : a + b;
  }
  MANYROOTS_INLINE friend Dual fmax(const Dual& a, const Dual& b) {
    return b < a ? a : a <= b ? b : a + b;
  }
  MANYROOTS_INLINE friend Dual select(bool condition, const Dual& a, const Dual& b) {
    return condition ? a : b;
  }
};

}  // namespace manyroots::dual
