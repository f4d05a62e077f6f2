#pragma once

#include "kernels/scalar.hpp"

// The list of operations. Each has one Rule in kernels/functions, and nothing that evaluates,
// differentiates or encloses an expression compiles while a rule or a part of one is missing.

namespace manyroots::kernels {

// clang-format off
/// Functions of one argument that SIMD lanes take from a library, by their C name.
#define MANYROOTS_CALLED_FUNCTIONS(X)                                  \
  X(sin) X(cos) X(tan) X(asin) X(acos) X(atan) X(sinh) X(cosh) X(tanh) \
  X(log) X(log1p) X(log10) X(log2) X(cbrt)
/// All those that every scalar type supplies under their C name.
#define MANYROOTS_LIBRARY_FUNCTIONS(X) MANYROOTS_CALLED_FUNCTIONS(X) \
  X(asinh) X(erf) X(erfc) X(exp) X(expm1) X(floor) X(sqrt)
/// In order of their number of operands.
#define MANYROOTS_OPERATIONS(X)                                         \
  X(negate) X(abs) X(sign) MANYROOTS_LIBRARY_FUNCTIONS(X)               \
  X(round) X(erfinv) X(norminv)                                         \
  X(add) X(subtract) X(multiply) X(divide) X(pow) X(atan2) X(hypot)     \
  X(mod) X(min) X(max) X(less) X(less_equal) X(equal) X(choose)
// clang-format on

/// The nodes of an expression: its leaves, and then the operations.
enum class Op : unsigned char {
  integer,  // a holds the value
  literal,  // a indexes the model's literals
  pi,
  param,    // a is its index
  unknown,  // a is its index
#define MANYROOTS_ENUMERATE(name) name,
  MANYROOTS_OPERATIONS(MANYROOTS_ENUMERATE)
#undef MANYROOTS_ENUMERATE
  // These two have no Rule: only the host evaluates them, by host/model/special_function.hpp.
  list,     // a is an argument, and b the list of the rest, or node 0
  special,  // a is a list of arguments, and b an integer that indexes the model's special functions
};

MANYROOTS_INLINE constexpr int operand_count(Op op) {
  return op < Op::negate ? 0 : op < Op::add ? 1 : op == Op::choose ? 3 : 2;
}

struct Node {
  Op op = Op::integer;
  unsigned a = 0;
  unsigned b = 0;
  unsigned c = 0;
};

/// All that is known of an operation, as static functions of its operands:
///
///   value        in any scalar type. A NaN operand gives NaN, except in a branch not taken, so
///                that a point outside the domain cannot pass for a root.
///   derivative   given the value too; `by_first` and `by_second` for two operands, or
///                `picks_first` where the result is one of them
///   ball         an enclosure near a point
///   range        an enclosure over intervals
///   wide         the value in double-double, for those that are not made of other operations
template <Op op>
struct Rule;

template <Op op, class Number, class... Rest>
MANYROOTS_INLINE Number evaluate(const Number& a, const Rest&... rest) {
  if constexpr (requires { a.radius(); }) {
    return Rule<op>::ball(a, rest...);
  } else if constexpr (requires { a.upper; }) {
    return Rule<op>::range(a, rest...);
  } else {
    return Rule<op>::value(a, rest...);
  }
}

/// Gives an enclosure the operators and functions of a number.
template <class Number>
struct OperatorsByRule {
#define MANYROOTS_BY_RULE(name, op)                                       \
  MANYROOTS_INLINE friend Number name(const Number& a, const Number& b) { \
    return evaluate<Op::op>(a, b);                                        \
  }
#define MANYROOTS_FUNCTION_BY_RULE(name) \
  MANYROOTS_INLINE friend Number name(const Number& a) { return evaluate<Op::name>(a); }
  MANYROOTS_BY_RULE(operator+, add)
  MANYROOTS_BY_RULE(operator-, subtract)
  MANYROOTS_BY_RULE(operator*, multiply)
  MANYROOTS_BY_RULE(operator/, divide)
  MANYROOTS_BY_RULE(operator<, less)
  MANYROOTS_BY_RULE(operator==, equal)
  MANYROOTS_BY_RULE(pow, pow)
  MANYROOTS_BY_RULE(hypot, hypot)
  MANYROOTS_LIBRARY_FUNCTIONS(MANYROOTS_FUNCTION_BY_RULE)
#undef MANYROOTS_FUNCTION_BY_RULE
#undef MANYROOTS_BY_RULE
  MANYROOTS_INLINE friend Number operator-(const Number& a) { return evaluate<Op::negate>(a); }
  MANYROOTS_INLINE friend Number select(const Number& a, const Number& b, const Number& c) {
    return evaluate<Op::choose>(a, b, c);
  }
};

}  // namespace manyroots::kernels
