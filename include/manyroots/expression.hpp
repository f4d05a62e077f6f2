#pragma once

#include <cstdint>

namespace manyroots {

namespace model {
class Graph;
}

// Its own namespace keeps these overloads from hiding the C library's.
namespace symbolic {

/// The scalar type that a C++ functor is called with, once, to record its formulas. It has no
/// value to branch on: write `select(a < b, u, v)` instead of `if`.
class Expression {
 public:
  Expression() = default;
  Expression(double value) : value_(value) {}  // NOLINT(google-explicit-constructor)
  Expression(model::Graph& graph, std::uint32_t node) : graph_(&graph), node_(node) {}

  Expression& operator+=(const Expression& other);
  Expression& operator-=(const Expression& other);
  Expression& operator*=(const Expression& other);
  Expression& operator/=(const Expression& other);

  /// The library's internal form; not part of the stable interface.
  [[nodiscard]] model::Graph* graph() const { return graph_; }
  [[nodiscard]] double plain_value() const { return value_; }
  [[nodiscard]] std::uint32_t node(model::Graph& graph) const;

 private:
  // A plain number belongs to no graph until it meets something that does.
  model::Graph* graph_ = nullptr;
  std::uint32_t node_ = 0;
  double value_ = 0;
};

/// The outcome of comparing two expressions.
struct Condition {
  Expression truth;
};

Expression operator-(const Expression& a);
Expression operator+(const Expression& a, const Expression& b);
Expression operator-(const Expression& a, const Expression& b);
Expression operator*(const Expression& a, const Expression& b);
Expression operator/(const Expression& a, const Expression& b);

Condition operator<(const Expression& a, const Expression& b);
Condition operator<=(const Expression& a, const Expression& b);
Condition operator>(const Expression& a, const Expression& b);
Condition operator>=(const Expression& a, const Expression& b);
Condition operator==(const Expression& a, const Expression& b);
Condition operator!=(const Expression& a, const Expression& b);

/// A NaN in the branch not taken reaches neither value nor derivative.
Expression select(const Condition& condition, const Expression& when_true,
                  const Expression& when_false);

Expression sin(const Expression& a);
Expression cos(const Expression& a);
Expression tan(const Expression& a);
Expression asin(const Expression& a);
Expression acos(const Expression& a);
Expression atan(const Expression& a);
Expression sinh(const Expression& a);
Expression cosh(const Expression& a);
Expression tanh(const Expression& a);
Expression asinh(const Expression& a);
Expression exp(const Expression& a);
Expression expm1(const Expression& a);
Expression log(const Expression& a);
Expression log1p(const Expression& a);
Expression log10(const Expression& a);
Expression log2(const Expression& a);
Expression sqrt(const Expression& a);
Expression cbrt(const Expression& a);
Expression erf(const Expression& a);
Expression erfc(const Expression& a);
Expression floor(const Expression& a);
Expression fabs(const Expression& a);
Expression pow(const Expression& a, const Expression& b);
Expression atan2(const Expression& a, const Expression& b);
Expression hypot(const Expression& a, const Expression& b);
Expression fmin(const Expression& a, const Expression& b);
Expression fmax(const Expression& a, const Expression& b);

inline Expression operator+(const Expression& a) { return a; }
inline Expression abs(const Expression& a) { return fabs(a); }

}  // namespace symbolic

using symbolic::Expression;

}  // namespace manyroots
