#pragma once

#include <algorithm>
#include <bit>

#include "kernels/functions/dual.hpp"
#include "tests/proof/formula.hpp"

// Runs the rules under test on a formula, in any scalar type.

namespace manyroots::test {

template <class Scalar>
using OperandFields = std::array<Scalar, sizeof(Operands<double>) / sizeof(double)>;
template <class Scalar>
using ClaimFields = std::array<Scalar, sizeof(Claim<double>) / sizeof(double)>;

/// Operands or a claim in another precision.
template <template <class> class Fields, class To, class From>
Fields<To> converted(const Fields<From>& from) {
  constexpr std::size_t count = sizeof from / sizeof(From);
  std::array<To, count> fields;
  std::ranges::copy(std::bit_cast<std::array<From, count>>(from), fields.begin());
  return std::bit_cast<Fields<To>>(fields);
}

template <class Scalar, class Mid>
struct InBalls {
  using Number = kernels::Ball<Mid>;
  static constexpr bool is_wide = !std::is_same_v<Scalar, Mid>;
  /// No Jacobian is taken in double-double.
  static constexpr int slopes = is_wide ? 0 : 1;

  MANYROOTS_INLINE static Number unknown(const NumberSet<Scalar>& set, bool at_point) {
    const Scalar radius = at_point ? Scalar(0) : set.upper;
    if constexpr (is_wide) {
      return {Mid(set.high, set.low), radius, 0, kernels::always<Scalar>()};
    } else {
      return Number::around(set.high, radius);
    }
  }
  MANYROOTS_INLINE static Number param(const Scalar& value) { return Number::given(value); }
  MANYROOTS_INLINE static auto is_defined(const Number& number) { return number.continuous; }

  MANYROOTS_INLINE static NumberSet<Scalar> set_of(const Number& number) {
    NumberSet<Scalar> set{number.centre(), Scalar(0), -number.radius(), number.radius()};
    if constexpr (is_wide) set.low = number.mid.low;
    return set;
  }
};

template <class Scalar>
struct InIntervals {
  using Number = kernels::Interval<Scalar>;
  static constexpr int slopes = 1;

  MANYROOTS_INLINE static Number unknown(const NumberSet<Scalar>& set, bool at_point) {
    return {set.lower, at_point ? set.lower : set.upper};
  }
  MANYROOTS_INLINE static Number param(const Scalar& value) { return {value, value}; }
  MANYROOTS_INLINE static auto is_defined(const Number& number) { return number.defined; }

  MANYROOTS_INLINE static NumberSet<Scalar> set_of(const Number& number) {
    using kernels::select;
    return {Scalar(0), Scalar(0), select(number.empty, Scalar(1), number.lower),
            select(number.empty, Scalar(-1), number.upper)};
  }
};

template <kernels::Op op, class Dual>
MANYROOTS_INLINE Dual apply_to_duals(const Dual& a, const Dual& b, const Dual& c) {
  if constexpr (kernels::operand_count(op) == 1) {
    return Dual::template unary<op>(a);
  } else if constexpr (kernels::operand_count(op) == 2) {
    return Dual::template binary<op>(a, b);
  } else {
    Dual result;
    result.value = kernels::evaluate<op>(a.value, b.value, c.value);
    result.slopes[0] = kernels::evaluate<op>(a.value, b.slope(0), c.slope(0));
    result.depends[0] = b.depends[0] || c.depends[0];
    return result;
  }
}

template <class In>
using NodeValue = dual::Dual<typename In::Number, In::slopes>;

/// `values` has room for each node.
template <class In, class Scalar>
MANYROOTS_INLINE Claim<Scalar> enclose_in(const FormulaView& formula,
                                          const Operands<Scalar>& operands, NodeValue<In>* values) {
  using kernels::Op;
  using kernels::select;
  using Number = typename In::Number;
  for (std::size_t k = 0; k < formula.size; ++k) {
    const auto [op, a, b, c] = formula.nodes[k];
    values[k] = {};
    switch (op) {
      case Op::integer: values[k].value = Number(static_cast<int>(a)); break;
      case Op::list:
      case Op::special: break;
      case Op::pi:
      case Op::literal: values[k].value = Number::of(formula.constant); break;
      case Op::param: values[k].value = In::param(operands.param); break;
      case Op::unknown:
        values[k].value = In::unknown(operands.unknowns[a], formula.at_point);
        values[k].slopes[0] = Number(1);
        values[k].depends[0] = a == 0 && In::slopes > 0;
        break;
#define MANYROOTS_ENCLOSE(name) \
  case Op::name: values[k] = apply_to_duals<Op::name>(values[a], values[b], values[c]); break;
        MANYROOTS_OPERATIONS(MANYROOTS_ENCLOSE)
#undef MANYROOTS_ENCLOSE
    }
  }
  const NodeValue<In>& result = values[formula.size - 1];
  const Number& value = result.value;
  return {In::set_of(value), In::set_of(result.slope(0)),
          select(value.continuous, Scalar(1), Scalar(0)),
          select(In::is_defined(value), Scalar(1), Scalar(0))};
}

template <class In, class Scalar>
Claim<Scalar> enclose_in(const Formula& formula, const Operands<Scalar>& operands) {
  return enclose_in<In>(formula.view(), operands,
                        std::vector<NodeValue<In>>(formula.nodes.size()).data());
}

template <class Scalar>
ClaimFields<Scalar> enclose(Form form, const Formula& formula,
                            const OperandFields<Scalar>& fields) {
  const auto operands = std::bit_cast<Operands<Scalar>>(fields);
  if constexpr (!std::is_same_v<Scalar, float>) {
    using Wide = InBalls<Scalar, kernels::DoubleDouble<Scalar>>;
    if (form == Form::wide_ball)
      return std::bit_cast<ClaimFields<Scalar>>(enclose_in<Wide>(formula, operands));
  }
  return std::bit_cast<ClaimFields<Scalar>>(
      form == Form::interval ? enclose_in<InIntervals<Scalar>>(formula, operands)
                             : enclose_in<InBalls<Scalar, Scalar>>(formula, operands));
}

}  // namespace manyroots::test
