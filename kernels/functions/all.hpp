#pragma once

#include "kernels/functions/arithmetic.hpp"
#include "kernels/functions/branches.hpp"
#include "kernels/functions/error_function.hpp"
#include "kernels/functions/hyperbolic.hpp"
#include "kernels/functions/inverse_error_function.hpp"
#include "kernels/functions/inverse_trigonometric.hpp"
#include "kernels/functions/powers.hpp"
#include "kernels/functions/rounding.hpp"

namespace manyroots::kernels {

/// Operands that the operation does not have are ignored.
template <Op op, class Number>
MANYROOTS_INLINE Number apply(const Number& a, const Number& b, const Number& c) {
  if constexpr (operand_count(op) == 1) {
    return evaluate<op>(a);
  } else if constexpr (operand_count(op) == 2) {
    return evaluate<op>(a, b);
  } else {
    return evaluate<op>(a, b, c);
  }
}

template <class Number>
MANYROOTS_INLINE Number apply(Op op, const Number& a, const Number& b, const Number& c) {
  switch (op) {
#define MANYROOTS_APPLY(name) \
  case Op::name: return apply<Op::name>(a, b, c);
    MANYROOTS_OPERATIONS(MANYROOTS_APPLY)
#undef MANYROOTS_APPLY
    default: break;
  }
  // Without its list of arguments, nothing is known of a special function.
  if constexpr (requires { a.upper; }) {
    if (op == Op::special)
      return Number::everything().free_of_poles_if(!always<decltype(a.upper)>());
  }
  return a;
}

/// Whether the result is one of the operands, so that its derivative is that operand's.
template <Op op>
inline constexpr bool picks_an_operand = op == Op::choose || requires {
  Rule<op>::picks_first(0, 0);
};

/// As an Op is spelt in source code.
MANYROOTS_INLINE const char* name_of(Op op) {
#define MANYROOTS_NAME(name) \
  if (op == Op::name) return #name;
  MANYROOTS_OPERATIONS(MANYROOTS_NAME)
#undef MANYROOTS_NAME
  return "";
}

}  // namespace manyroots::kernels
