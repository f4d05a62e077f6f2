#include <manyroots/expression.hpp>

#include "host/model/graph.hpp"
#include "kernels/functions/all.hpp"

namespace manyroots::symbolic {
namespace {

using kernels::Op;

Expression record(Op op, const Expression& a, const Expression& b = {}, const Expression& c = {}) {
  for (model::Graph* graph : {a.graph(), b.graph(), c.graph()}) {
    if (graph != nullptr)
      return {*graph, graph->make(op, a.node(*graph), b.node(*graph), c.node(*graph))};
  }
  return kernels::apply(op, a.plain_value(), b.plain_value(), c.plain_value());
}

}  // namespace

[[gnu::noinline]] std::uint32_t Expression::node(model::Graph& graph) const {
  return graph_ != nullptr ? node_ : graph.number(value_);
}

Expression& Expression::operator+=(const Expression& other) { return *this = *this + other; }
Expression& Expression::operator-=(const Expression& other) { return *this = *this - other; }
Expression& Expression::operator*=(const Expression& other) { return *this = *this * other; }
Expression& Expression::operator/=(const Expression& other) { return *this = *this / other; }

Expression operator-(const Expression& a) { return record(Op::negate, a); }
Expression operator+(const Expression& a, const Expression& b) { return record(Op::add, a, b); }
Expression operator-(const Expression& a, const Expression& b) {
  return record(Op::subtract, a, b);
}
Expression operator*(const Expression& a, const Expression& b) {
  return record(Op::multiply, a, b);
}
Expression operator/(const Expression& a, const Expression& b) { return record(Op::divide, a, b); }

Condition operator<(const Expression& a, const Expression& b) { return {record(Op::less, a, b)}; }
Condition operator<=(const Expression& a, const Expression& b) {
  return {record(Op::less_equal, a, b)};
}
Condition operator>(const Expression& a, const Expression& b) { return b < a; }
Condition operator>=(const Expression& a, const Expression& b) { return b <= a; }
Condition operator==(const Expression& a, const Expression& b) { return {record(Op::equal, a, b)}; }
Condition operator!=(const Expression& a, const Expression& b) { return {1 - (a == b).truth}; }

Expression select(const Condition& condition, const Expression& when_true,
                  const Expression& when_false) {
  return record(Op::choose, condition.truth, when_true, when_false);
}

#define MANYROOTS_RECORD(name) \
  Expression name(const Expression& a) { return record(Op::name, a); }
MANYROOTS_LIBRARY_FUNCTIONS(MANYROOTS_RECORD)
#undef MANYROOTS_RECORD

Expression fabs(const Expression& a) { return record(Op::abs, a); }
Expression pow(const Expression& a, const Expression& b) { return record(Op::pow, a, b); }
Expression atan2(const Expression& a, const Expression& b) { return record(Op::atan2, a, b); }
Expression hypot(const Expression& a, const Expression& b) { return record(Op::hypot, a, b); }
Expression fmin(const Expression& a, const Expression& b) { return record(Op::min, a, b); }
Expression fmax(const Expression& a, const Expression& b) { return record(Op::max, a, b); }

}  // namespace manyroots::symbolic
