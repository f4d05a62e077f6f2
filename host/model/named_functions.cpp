#include "host/model/named_functions.hpp"

#include <algorithm>
#include <functional>
#include <manyroots/expression.hpp>

#include "host/model/integral.hpp"

// A function is composed of other operations where nothing cancels and each argument moves all of
// its parts the same way. It is then accurate, its enclosures are tight, and no engine knows of it.

namespace manyroots::model {
namespace {

using Arguments = std::span<const NodeId>;

template <Op op>
NodeId operation(Graph& graph, Arguments x) {
  return graph.make(op, x[0], x.size() > 1 ? x[1] : Graph::zero);
}

template <Special kind>
NodeId special_call(Graph& graph, Arguments x) {
  return graph.special({kind}, x);
}

template <Expression (*formula)(const Expression&)>
NodeId composed(Graph& graph, Arguments x) {
  return formula({graph, x[0]}).node(graph);
}

/// Constants beside x, which stay exact where a double would not.
Expression exact_pi(const Expression& x) { return {*x.graph(), x.graph()->pi()}; }
Expression exact_two(const Expression& x) { return {*x.graph(), x.graph()->integer(2)}; }
Expression in_radians(const Expression& x) { return exact_pi(x) / 180 * x; }

Expression acosh_of(const Expression& x) { return log1p((x - 1) + sqrt(x - 1) * sqrt(x + 1)); }
Expression atanh_of(const Expression& x) { return (log1p(x) - log1p(-x)) / 2; }
Expression cot_of(const Expression& x) { return cos(x) / sin(x); }
Expression sec_of(const Expression& x) { return 1 / cos(x); }
Expression csc_of(const Expression& x) { return 1 / sin(x); }
Expression sind_of(const Expression& x) { return sin(in_radians(x)); }
Expression cosd_of(const Expression& x) { return cos(in_radians(x)); }
Expression tand_of(const Expression& x) { return tan(in_radians(x)); }
Expression ceil_of(const Expression& x) { return -floor(-x); }
Expression normpdf_of(const Expression& x) { return exp(-(x * x) / 2) / sqrt(2 * exact_pi(x)); }
Expression normcdf_of(const Expression& x) { return erfc(-1 / sqrt(exact_two(x)) * x) / 2; }

constexpr auto all_named = std::to_array<NamedFunction>({
    {"acosh", 1, composed<acosh_of>},
    {"atanh", 1, composed<atanh_of>},
    {"cot", 1, composed<cot_of>},
    {"sec", 1, composed<sec_of>},
    {"csc", 1, composed<csc_of>},
    {"sind", 1, composed<sind_of>},
    {"cosd", 1, composed<cosd_of>},
    {"tand", 1, composed<tand_of>},
    {"ceil", 1, composed<ceil_of>},
    {"normpdf", 1, composed<normpdf_of>},
    {"normcdf", 1, composed<normcdf_of>},
    {"round", 1, operation<Op::round>},
    {"mod", 2, operation<Op::mod>},
    {"hypot", 2, operation<Op::hypot>},
    {"erfinv", 1, operation<Op::erfinv>},
    {"norminv", 1, operation<Op::norminv>},
    {"gamma", 1, special_call<Special::gamma>},
    {"lgamma", 1, special_call<Special::lgamma>},
    {"gammainc", 2, special_call<Special::gammainc>},
    {"betainc", 3, special_call<Special::betainc>},
    {"besselj", 2, special_call<Special::besselj>},
    {"bessely", 2, special_call<Special::bessely>},
    {"besseli", 2, special_call<Special::besseli>},
    {"besselk", 2, special_call<Special::besselk>},
});

}  // namespace

std::span<const NamedFunction> named_functions() { return all_named; }

const NamedFunction* find_function(std::string_view name) {
  const auto* found = std::ranges::find(all_named, name, &NamedFunction::name);
  return found == all_named.end() ? nullptr : found;
}

NodeId partial_derivative(Graph& graph, NodeId special, std::size_t argument) {
  SpecialFunction function = graph.function_of(graph[special]);
  const std::vector<NodeId> arguments = arguments_of(graph, graph[special], std::identity());
  if (function.kind == Special::integral)
    return differentiate_integral(graph, *function.integrand, arguments, argument);
  if (function.kind == Special::gamma)
    return graph.make(Op::multiply, special, graph.special({Special::lgamma, {1}}, arguments));
  ++function.orders[argument];
  return graph.special(function, arguments);
}

}  // namespace manyroots::model
