#pragma once

#include "kernels/operations.hpp"

namespace manyroots::kernels {

/// The derivative of a function of one argument at `a`, where its value is `value`. Symbolic
/// differentiation and dual numbers both use these rules.
template <class Scalar>
MANYROOTS_INLINE Scalar derivative(Op op, const Scalar& a, const Scalar& value) {
  const Scalar one(1);
  switch (op) {
    case Op::negate: return -one;
    // A slope of 1 at the kink, not 0, lets an iteration leave it.
    case Op::abs: return select(a < Scalar(0), -one, one);
    case Op::sin: return cos(a);
    case Op::cos: return -sin(a);
    case Op::tan: return one + value * value;
    case Op::asin: return one / sqrt((one - a) * (one + a));
    case Op::acos: return -(one / sqrt((one - a) * (one + a)));
    case Op::atan: return one / (one + a * a);
    case Op::sinh: return cosh(a);
    case Op::cosh: return sinh(a);
    // 1 - tanh² would cancel to nothing in the tails.
    case Op::tanh: return one / (cosh(a) * cosh(a));
    case Op::exp: return value;
    case Op::expm1: return exp(a);
    case Op::log: return one / a;
    case Op::log1p: return one / (one + a);
    case Op::log10: return (one / a) / log(Scalar(10));
    case Op::sqrt: return (one / value) / Scalar(2);
    case Op::cbrt: return (one / (value * value)) / Scalar(3);
    case Op::erf: return exp(-(a * a)) / sqrt(atan(one));
    default: return Scalar(0);
  }
}

/// The derivative of an arithmetic operation, pow or atan2 by its first operand.
template <class Scalar>
MANYROOTS_INLINE Scalar derivative_by_first(Op op, const Scalar& a, const Scalar& b,
                                            const Scalar& value) {
  const Scalar zero(0);
  const Scalar one(1);
  switch (op) {
    case Op::multiply: return b;
    case Op::divide: return one / b;
    // Dividing saves a second pow, but not at 0.
    case Op::pow:
      return select(a == zero, select(b == zero, zero, b * pow(zero, b - one)), b * value / a);
    case Op::atan2: return b / (a * a + b * b);
    default: return one;
  }
}

template <class Scalar>
MANYROOTS_INLINE Scalar derivative_by_second(Op op, const Scalar& a, const Scalar& b,
                                             const Scalar& value) {
  switch (op) {
    case Op::subtract: return Scalar(-1);
    case Op::multiply: return a;
    case Op::divide: return -(value * (Scalar(1) / b));
    case Op::pow: return select(a == Scalar(0), Scalar(0), value * log(a));
    case Op::atan2: return -(a / (a * a + b * b));
    default: return Scalar(1);
  }
}

}  // namespace manyroots::kernels
