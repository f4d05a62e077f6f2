#pragma once

#include <array>
#include <memory>
#include <stdexcept>
#include <string_view>
#include <type_traits>
#include <vector>

#include "kernels/numbers/ball.hpp"
#include "kernels/numbers/interval.hpp"

// Functions that have no Rule, and so run neither in lanes nor on a GPU. A module evaluates them,
// with Boost.Math for values and Arb for enclosures.

namespace manyroots::model {

class BigFloat;
struct Integrand;

enum class Special : unsigned char {
  gamma,
  lgamma,
  gammainc,
  betainc,
  besselj,
  bessely,
  besseli,
  besselk,
  /// Its arguments are the two limits, and then the integrand's params.
  integral
};

/// How often a function is differentiated by each of its arguments.
using Orders = std::array<int, 3>;

struct SpecialFunction {
  Special kind;
  /// The derivatives of gamma and of an integral are other functions, so theirs are zero.
  Orders orders = {};
  std::shared_ptr<const Integrand> integrand = {};

  [[nodiscard]] std::string_view name() const;
  bool operator==(const SpecialFunction& other) const;
};

/// `value(id)` for each argument of a node of Op::special.
template <class Nodes, class Value>
auto arguments_of(const Nodes& nodes, const kernels::Node& special, const Value& value) {
  std::vector<std::decay_t<decltype(value(special.a))>> arguments;
  for (unsigned list = special.a; list != 0; list = nodes[list].b)
    arguments.push_back(value(nodes[list].a));
  return arguments;
}

/// Throws a MachineError if the module cannot be loaded.
void require_special_functions();

/// Only the types below have them.
template <class Number>
Number evaluate_special(const SpecialFunction& /*function*/,
                        const std::vector<Number>& /*arguments*/) {
  throw std::logic_error("a special function was recorded for lanes");
}

// clang-format off
#define MANYROOTS_SPECIAL_NUMBERS(X)                                           \
  X(float) X(double) X(long double) X(BigFloat)                                \
  X(kernels::Ball<float>) X(kernels::Ball<double>) X(kernels::Ball<BigFloat>)  \
  X(kernels::Ball<kernels::DoubleDouble<double>>)                              \
  X(kernels::Interval<double>) X(kernels::Interval<BigFloat>)
// clang-format on
#define MANYROOTS_DECLARE(Number) \
  template <>                     \
  Number evaluate_special(const SpecialFunction& function, const std::vector<Number>& arguments);
MANYROOTS_SPECIAL_NUMBERS(MANYROOTS_DECLARE)
#undef MANYROOTS_DECLARE

}  // namespace manyroots::model
