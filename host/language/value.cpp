#include "host/language/value.hpp"

#include <array>
#include <charconv>
#include <cmath>
#include <cstdlib>
#include <manyroots/expression.hpp>

namespace manyroots::language {
namespace {

using model::Graph;
using model::Op;

struct Complex {
  Expression re;
  Expression im;
};

/// A real operand has an exact zero for its imaginary part, which must cost nothing.
Expression product(const Expression& a, const Expression& b) {
  Graph& graph = *a.graph();
  const bool vanishes = a.node(graph) == Graph::zero || b.node(graph) == Graph::zero;
  return vanishes ? Expression(graph, Graph::zero) : a * b;
}

Complex operator*(const Complex& a, const Complex& b) {
  return {product(a.re, b.re) - product(a.im, b.im), product(a.re, b.im) + product(a.im, b.re)};
}

Expression norm_squared(const Complex& z) { return z.re * z.re + z.im * z.im; }

Complex operator/(const Complex& a, const Complex& b) {
  if (b.im.node(*b.im.graph()) == Graph::zero) return {a.re / b.re, a.im / b.re};
  const Complex top = a * Complex{b.re, -b.im};
  return {top.re / norm_squared(b), top.im / norm_squared(b)};
}

Complex exponential(const Complex& z) { return {exp(z.re) * cos(z.im), exp(z.re) * sin(z.im)}; }
Complex logarithm(const Complex& z) { return {log(norm_squared(z)) / 2, atan2(z.im, z.re)}; }
Complex sine(const Complex& z) { return {sin(z.re) * cosh(z.im), cos(z.re) * sinh(z.im)}; }
Complex cosine(const Complex& z) { return {cos(z.re) * cosh(z.im), -(sin(z.re) * sinh(z.im))}; }
Complex hyperbolic_sine(const Complex& z) {
  return {sinh(z.re) * cos(z.im), cosh(z.re) * sin(z.im)};
}
Complex hyperbolic_cosine(const Complex& z) {
  return {cosh(z.re) * cos(z.im), sinh(z.re) * sin(z.im)};
}

/// By the addition theorem, since sinh and cosh overflow long before their quotient does.
Complex hyperbolic_tangent(const Complex& z) {
  const Expression t = tanh(z.re);
  return Complex{t * cos(z.im), sin(z.im)} / Complex{cos(z.im), t * sin(z.im)};
}
Complex tangent(const Complex& z) {
  const Complex mirrored = hyperbolic_tangent({z.im, z.re});
  return {mirrored.im, mirrored.re};
}

Complex root(const Complex& z, const Expression& modulus_root, int degree) {
  const Expression angle = atan2(z.im, z.re) / degree;
  return {modulus_root * cos(angle), modulus_root * sin(angle)};
}

Complex integer_power(Graph& graph, const Complex& z, int exponent) {
  const Complex one{{graph, Graph::one}, {graph, Graph::zero}};
  if (exponent < 0) return one / integer_power(graph, z, -exponent);
  if (exponent <= 1) return exponent == 0 ? one : z;
  const Complex half = integer_power(graph, z, exponent / 2);
  const Complex square{half.re * half.re - half.im * half.im, 2 * (half.re * half.im)};
  return exponent % 2 == 0 ? square : square * z;
}

std::optional<Complex> operate_on_complex(Graph& graph, Op op, const Complex& a, const Complex& b) {
  switch (op) {
    case Op::negate: return Complex{-a.re, -a.im};
    case Op::add: return Complex{a.re + b.re, a.im + b.im};
    case Op::subtract: return Complex{a.re - b.re, a.im - b.im};
    case Op::multiply: return a * b;
    case Op::divide: return a / b;
    case Op::exp: return exponential(a);
    case Op::expm1: {
      const Expression half_sine = sin(a.im / 2);
      return Complex{expm1(a.re) * cos(a.im) - 2 * half_sine * half_sine, exponential(a).im};
    }
    case Op::log: return logarithm(a);
    case Op::log10:
      return Complex{log10(norm_squared(a)) / 2,
                     logarithm(a).im / log(Expression(graph, graph.integer(10)))};
    case Op::sqrt: return root(a, sqrt(sqrt(norm_squared(a))), 2);
    case Op::cbrt: return root(a, cbrt(sqrt(norm_squared(a))), 3);
    case Op::sin: return sine(a);
    case Op::cos: return cosine(a);
    case Op::tan: return tangent(a);
    case Op::sinh: return hyperbolic_sine(a);
    case Op::cosh: return hyperbolic_cosine(a);
    case Op::tanh: return hyperbolic_tangent(a);
    case Op::pow: {
      const auto exponent = graph.as_integer(b.re.node(graph));
      if (exponent && b.im.node(graph) == Graph::zero) return integer_power(graph, a, *exponent);
      return exponential(b * logarithm(a));
    }
    default: return std::nullopt;
  }
}

}  // namespace

model::NodeId exact_number(Graph& graph, double value) {
  if (value < 0) return graph.make(Op::negate, exact_number(graph, -value));
  // No double has more significant digits, and trailing zeros are dropped.
  constexpr int every_digit = 767;
  std::array<char, every_digit + 16> text{};
  const auto written = std::to_chars(text.begin(), text.end(), std::abs(value),
                                     std::chars_format::general, every_digit);
  return graph.literal({text.data(), written.ptr});
}

std::optional<Value> operate(Graph& graph, Op op, const Value& a, const Value& b) {
  if (!a.is_complex() && !b.is_complex()) return Value{graph.make(op, a.re, b.re)};
  const auto lift = [&](const Value& v) {
    return Complex{{graph, v.re}, {graph, v.imaginary_part()}};
  };
  if (op == Op::abs) return Value{sqrt(norm_squared(lift(a))).node(graph)};
  const auto result = operate_on_complex(graph, op, lift(a), lift(b));
  if (!result) return std::nullopt;
  return Value{result->re.node(graph), result->im.node(graph)};
}

}  // namespace manyroots::language
