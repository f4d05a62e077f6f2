#pragma once

#include "kernels/scalar.hpp"

namespace manyroots::kernels {

// The functions of the equation language that every scalar type supplies under their C name.
// clang-format off
#define MANYROOTS_LIBRARY_FUNCTIONS(X)                                 \
  X(sin) X(cos) X(tan) X(asin) X(acos) X(atan) X(sinh) X(cosh) X(tanh) \
  X(exp) X(expm1) X(log) X(log1p) X(log10) X(sqrt) X(cbrt) X(erf)
// clang-format on

/// The nodes of an expression, in order of their number of operands.
enum class Op : unsigned char {
  integer,  // a holds the value
  literal,  // a indexes the model's literals
  pi,
  param,    // a is its index
  unknown,  // a is its index

  negate,
  abs,
  sign,
#define MANYROOTS_ENUMERATE(name) name,
  MANYROOTS_LIBRARY_FUNCTIONS(MANYROOTS_ENUMERATE)
#undef MANYROOTS_ENUMERATE

      add,
  subtract,
  multiply,
  divide,
  pow,
  atan2,
  min,
  max,
  less,  // comparisons give 1, 0, or NaN for a NaN operand
  less_equal,
  equal,

  choose,  // b where the comparison a holds, c where it does not
};

MANYROOTS_INLINE constexpr int operand_count(Op op) {
  return op < Op::negate ? 0 : op < Op::add ? 1 : op < Op::choose ? 2 : 3;
}

struct Node {
  Op op = Op::integer;
  unsigned a = 0;
  unsigned b = 0;
  unsigned c = 0;
};

/// The value of an operation; operands that it does not have are ignored. A NaN operand always
/// gives NaN, except in the branch not taken: a point outside the domain must not pass for a root.
template <class Scalar>
MANYROOTS_INLINE Scalar apply(Op op, const Scalar& a, const Scalar& b, const Scalar& c) {
  switch (op) {
    case Op::add: return a + b;
    case Op::subtract: return a - b;
    case Op::multiply: return a * b;
    case Op::divide: return a / b;
    case Op::negate: return -a;
    case Op::abs: return magnitude(a);
    case Op::sign: return select(a > Scalar(0), Scalar(1), select(a < Scalar(0), Scalar(-1), a));
#define MANYROOTS_CALL(name) \
  case Op::name: return name(a);
      MANYROOTS_LIBRARY_FUNCTIONS(MANYROOTS_CALL)
#undef MANYROOTS_CALL
    // NOLINTNEXTLINE(misc-redundant-expression): C makes 1 of pow(NaN, 0) and pow(1, NaN)
    case Op::pow: return select(a == a && b == b, pow(a, b), a + b);
    case Op::atan2: return atan2(a, b);
    case Op::min: return select(a < b, a, select(b <= a, b, a + b));
    case Op::max: return select(b < a, a, select(a <= b, b, a + b));
    case Op::less: return select(a < b, Scalar(1), select(b <= a, Scalar(0), a + b));
    case Op::less_equal: return select(a <= b, Scalar(1), select(b < a, Scalar(0), a + b));
    case Op::equal: return select(a == b, Scalar(1), select(a < b || b < a, Scalar(0), a + b));
    case Op::choose: return select(a == Scalar(1), b, select(a == Scalar(0), c, a));
    default: return a;
  }
}

}  // namespace manyroots::kernels
