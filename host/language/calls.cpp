// The part of Scope that calls functions: the language's, and those that the equations define.

#include <fmt/format.h>

#include <algorithm>
#include <limits>

#include "host/language/builtins.hpp"
#include "host/language/foreign_names.hpp"
#include "host/language/scope.hpp"
#include "host/model/integral.hpp"
#include "host/model/limits.hpp"
#include "host/model/named_functions.hpp"
#include "host/util/text.hpp"

namespace manyroots::language {

using model::Graph;
using model::NodeId;
using model::Op;

void Scope::require_arguments(const Syntax& call, std::size_t count) const {
  if (call.children.size() == count) return;
  const std::string_view name = call.token.span.text();
  const auto advice = functions_.contains(name) ? std::nullopt : advice_on_call(call);
  call.token.span.fail(fmt::format("{} takes {}, not {}{}", name, util::counted(count, "argument"),
                                   call.children.size(), advice ? "; " + *advice : ""));
}

void Scope::define(const Declaration& function) {
  const Span& span = function.name.span;
  const std::string_view name = span.text();
  if (const auto symbol = symbols_.find(name); symbol != symbols_.end())
    fail_declared(span, name, symbol->second.declared);
  if (const auto call = builtin_calls_.find(name); call != builtin_calls_.end())
    fail_declared(span, name, call->second->token.span);
  const auto [entry, is_new] = functions_.try_emplace(name, Function{&function});
  if (!is_new) fail_declared(span, name, entry->second.declaration->name.span);
}

/// `gamma(a + b)` is no call of ours where gamma is a quantity: a `*` was probably left out.
bool Scope::may_be_product(const Syntax& call) const {
  const std::string_view name = call.token.span.text();
  return call.children.size() == 1 && call.kind == Syntax::Kind::call && !is_elementary(name) &&
         name != "length";
}

void Scope::fail_as_product(const Syntax& call, bool is_array) const {
  const std::string_view name = call.token.span.text();
  call.token.span.fail(fmt::format("'{0}' is not a function{1}; write {0}{2}{3}", name,
                                   is_builtin(name) ? " here" : "", is_array ? "[…]" : "*(…)",
                                   adopted_function(name, 1) && is_builtin(name)
                                       ? fmt::format(", or for the function math.{}(…)", name)
                                       : ""));
}

void Scope::fail_no_function(const Syntax& call) const {
  const Span& span = call.token.span;
  std::vector<std::string> own;
  for (const auto& function : functions_) own.emplace_back(function.first);
  std::ranges::sort(own);
  const std::string name = util::printable(span.text());
  if (const auto advice = advice_on_call(call, own))
    span.fail(fmt::format("there is no function '{}'; {}", name, *advice));
  if (is_qualified(span.text())) {
    span.fail(fmt::format("there is no function '{}' of {}", name,
                          util::counted(call.children.size(), "argument")));
  }
  span.fail(fmt::format(
      "there is no function '{0}'. To define it, write let {0}(x) = … above{1}", name,
      call.children.size() == 1 ? fmt::format("; to multiply, write {}*(…)", name) : ""));
}

Value Scope::call(const Syntax& syntax) {
  const std::string_view name = syntax.token.span.text();
  if (is_qualified(name)) {
    const auto adopted = adopted_function(name, syntax.children.size());
    if (!adopted) fail_no_function(syntax);
    return call_builtin(*adopted, syntax);
  }
  const Local* local = find_local(name);
  const auto function = functions_.find(name);
  if (function != functions_.end() && (local == nullptr || syntax.children.size() != 1))
    return call_own(function->second, syntax);
  const bool is_ours = is_builtin(name) && function == functions_.end();
  if ((local != nullptr || symbols_.contains(name)) && (!is_ours || may_be_product(syntax)))
    fail_as_product(syntax, find_array(name) != nullptr);
  if (!is_ours) fail_no_function(syntax);
  builtin_calls_.try_emplace(name, &syntax);
  return call_builtin(name, syntax);
}

Value Scope::call_builtin(std::string_view name, const Syntax& call) {
  if (name == "if") return conditional(call);
  if (name == "length") return length(call);
  if (name == "diff") return derivative(call);
  if (name == "interp") return interpolate(call);
  if (name == "integral")
    call.token.span.fail(
        "integral needs its variable and limits first, as in integral(s in a..b, f(s))");
  const auto& arguments = call.children;
  if (const model::NamedFunction* named = model::find_function(name)) {
    require_arguments(call, named->arguments);
    std::vector<NodeId> ids;
    for (const Syntax& argument : arguments)
      ids.push_back(evaluate_real(argument, fmt::format("an argument of {}", name)));
    return {named->make(graph_, ids)};
  }
  const std::optional<Op> op = builtin_operation(name);
  if (!op) {
    require_arguments(call, 1);
    const Value z = evaluate(arguments[0]);
    if (name == "conj") return z.is_complex() ? Value{z.re, graph_.make(Op::negate, *z.im)} : z;
    if (name == "arg") return {graph_.make(Op::atan2, z.imaginary_part(), z.re)};
    return {name == "re" ? z.re : z.imaginary_part()};
  }
  const bool takes_many = (op == Op::min || op == Op::max) && arguments.size() > 2;
  if (!takes_many) require_arguments(call, kernels::operand_count(*op));
  Value result = evaluate(arguments[0]);
  if (arguments.size() == 1) return operate_at(call.token, *op, result);
  for (const Syntax& argument : std::span(arguments).subspan(1))
    result = operate_at(call.token, *op, result, evaluate(argument));
  return result;
}

Value Scope::call_own(Function& function, const Syntax& call) {
  const std::vector<Token>& names = *function.declaration->arguments;
  require_arguments(call, names.size());
  std::vector<Local> arguments;
  std::vector<std::uintptr_t> key;
  for (std::size_t k = 0; k < names.size(); ++k) {
    Local& argument = arguments.emplace_back(
        Local{.name = names[k].span.text(), .array = whole_array(call.children[k])});
    const Value value = argument.array != nullptr ? Value{} : evaluate(call.children[k]);
    argument.value = value;
    key.insert(key.end(), {reinterpret_cast<std::uintptr_t>(argument.array), value.re,
                           value.is_complex() ? *value.im + std::uintptr_t{1} : 0});
  }
  if (const auto known = function.results.find(key); known != function.results.end())
    return known->second;
  if (depth_ > 2 * model::max_nesting) {
    call.token.span.fail(
        "calls nest too deeply; a function may call itself only until a condition on constants "
        "stops it, within about 200 calls");
  }
  // A result that is kept takes as much memory as so many nodes.
  constexpr std::size_t nodes_a_call = 4;
  count_steps(call.token.span, nodes_a_call + key.size());

  const std::size_t outer_first = std::exchange(first_visible_, locals_.size());
  locals_.insert(locals_.end(), arguments.begin(), arguments.end());
  const Value result = evaluate(*function.declaration->value);
  locals_.resize(std::exchange(first_visible_, outer_first));
  return function.results[key] = result;
}

Value Scope::length(const Syntax& call) {
  require_arguments(call, 1);
  const Symbol* array = whole_array(call.children[0]);
  if (array == nullptr || array->cells.begin()->first.size() != 1)
    call.children[0].whole.fail("length needs the name of an array with one index, declared above");
  return {graph_.integer(static_cast<int>(array->cells.size()))};
}

Value Scope::derivative(const Syntax& call) {
  require_arguments(call, 2);
  const Syntax& by = call.children[1];
  const bool is_plain_name = by.kind == Syntax::Kind::name && by.children.empty();
  const Local* local = is_plain_name ? find_local(by.token.span.text()) : nullptr;
  Value expression;
  NodeId variable = Graph::zero;
  NodeId at = Graph::zero;
  if (local != nullptr && local->value && local->array == nullptr) {
    // A function's argument may be any expression, so a stand-in takes its place meanwhile.
    at = evaluate_real(by, "what is differentiated by");
    variable = graph_.unknown(std::numeric_limits<int>::max() - depth_);
    locals_.push_back({.name = local->name, .value = Value{variable}});
    expression = evaluate(call.children[0]);
    locals_.pop_back();
  } else {
    expression = evaluate(call.children[0]);
    at = variable = evaluate_real(by, "what is differentiated by");
    const Op op = graph_[variable].op;
    if ((op != Op::unknown && op != Op::param) ||
        (by.kind != Syntax::Kind::name && by.kind != Syntax::Kind::part))
      by.whole.fail(
          "diff needs an unknown, a param or a function's argument here, as in diff(x^3, x)");
  }
  Value result{derivatives_.of(expression.re, variable, at)};
  if (expression.is_complex()) result.im = derivatives_.of(*expression.im, variable, at);
  return result;
}

Value Scope::integral(const Syntax& syntax) {
  const Syntax& range = syntax.children[0];
  const NodeId from = evaluate_real(range.children[0], "a limit");
  const NodeId to = evaluate_real(range.children[1], "a limit");
  const NodeId variable = model::new_variable(graph_);
  locals_.push_back({.name = range.token.span.text(), .value = Value{variable}});
  const Value body = evaluate(syntax.children[1]);
  locals_.pop_back();
  const auto integrate = [&](NodeId part) {
    if (const auto reason = model::why_not_integrable(graph_, variable, part))
      syntax.token.span.fail(*reason);
    return model::integrate(graph_, variable, from, to, part);
  };
  Value result{integrate(body.re)};
  if (body.im) result.im = integrate(*body.im);
  return result;
}

std::vector<NodeId> Scope::column(const Syntax& syntax) {
  std::vector<NodeId> ids;
  if (syntax.kind == Syntax::Kind::list) {
    for (const Syntax& item : syntax.children) ids.push_back(evaluate_real(item, "a table"));
    return ids;
  }
  const Symbol* array = whole_array(syntax);
  if (array == nullptr || array->cells.begin()->first.size() != 1)
    syntax.whole.fail(
        "interp needs a list or the name of an array with one index here, as in interp(x, t, y)");
  for (const auto& [indices, value] : array->cells) {
    if (value.is_complex()) syntax.whole.fail("a table must be real");
    ids.push_back(value.re);
  }
  return ids;
}

PiecewiseLinear Scope::table(const Syntax& call) {
  std::vector<NodeId> knots = column(call.children[1]);
  std::vector<NodeId> values = column(call.children[2]);
  if (knots.size() != values.size() || knots.size() < 2) {
    call.token.span.fail(
        fmt::format("interp needs as many values as knots, and at least two, but has {} and {}",
                    util::counted(knots.size(), "knot"), util::counted(values.size(), "value")));
  }
  try {
    return {graph_, std::move(knots), std::move(values)};
  } catch (const InputError& error) {
    call.children[1].whole.fail(error.what());
  }
}

Value Scope::interpolate(const Syntax& call) {
  require_arguments(call, 3);
  const NodeId x = evaluate_real(call.children[0], "what is looked up");
  const std::pair arrays(whole_array(call.children[1]), whole_array(call.children[2]));
  if (arrays.first == nullptr || arrays.second == nullptr) return {table(call).at(x)};
  auto known = tables_.find(arrays);
  if (known == tables_.end()) known = tables_.emplace(arrays, table(call)).first;
  return {known->second.at(x)};
}

}  // namespace manyroots::language
