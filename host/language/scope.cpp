#include "host/language/scope.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <limits>

#include "host/model/integral.hpp"
#include "host/model/limits.hpp"
#include "host/model/named_functions.hpp"
#include "host/util/text.hpp"

namespace manyroots::language {
namespace {

using model::Graph;
using model::NodeId;
using model::Op;
using Kind = Syntax::Kind;

#define MANYROOTS_NAMED(name) {#name, Op::name},
constexpr auto functions = std::to_array<std::pair<std::string_view, Op>>({
  {"ln", Op::log}, {"abs", Op::abs}, {"sign", Op::sign}, {"atan2", Op::atan2}, {"min", Op::min},
      {"max", Op::max}, {"pow", Op::pow}, MANYROOTS_LIBRARY_FUNCTIONS(MANYROOTS_NAMED)
});
#undef MANYROOTS_NAMED

std::vector<std::string> function_names() {
  std::vector<std::string> names = {"if", "sum", "prod", "re", "im", "conj", "arg", "integral"};
  for (const auto& function : model::named_functions()) names.emplace_back(function.name);
  for (const auto& function : functions) names.emplace_back(function.first);
  return names;
}

bool is_function(std::string_view name) {
  static const std::vector<std::string> names = function_names();
  return std::ranges::find(names, name) != names.end();
}

void require_arguments(const Syntax& call, std::size_t count) {
  if (call.children.size() == count) return;
  call.token.span.fail(fmt::format("{} takes {}, not {}", call.token.span.text(),
                                   util::counted(count, "argument"), call.children.size()));
}

}  // namespace

std::string cell_name(std::string_view name, const Indices& indices) {
  return indices.empty() ? std::string(name) : fmt::format("{}[{}]", name, fmt::join(indices, ","));
}

void Scope::declare(const Token& name, const Indices& indices, const Value& value) {
  const std::string_view text = name.span.text();
  Symbol& symbol = symbols_.try_emplace(text, Symbol{name.span, {}}).first->second;
  const bool fits = symbol.cells.empty() || symbol.cells.begin()->first.size() == indices.size();
  if (fits && symbol.cells.emplace(indices, value).second) return;
  name.span.fail(fmt::format(
      "'{}' already has a meaning, from line {}; declare each name once, before it is used",
      fits ? cell_name(text, indices) : text, symbol.declared.line()));
}

Value Scope::evaluate(const Syntax& syntax) {
  const auto& children = syntax.children;
  switch (syntax.kind) {
    case Kind::number: return number(syntax.token);
    case Kind::name: return lookup(syntax);
    case Kind::call: return call(syntax);
    case Kind::sum:
    case Kind::product: return chain(syntax);
    case Kind::negation: return operate_at(syntax.token, Op::negate, evaluate(children[0]));
    case Kind::part: {
      const Value whole = evaluate(children[0]);
      return {syntax.token.span.text() == "re" ? whole.re : whole.imaginary_part()};
    }
    case Kind::power: {
      const Value base = evaluate(children[0]);
      return operate_at(syntax.token, Op::pow, base, evaluate(children[1]));
    }
    case Kind::reduction: {
      if (syntax.token.span.text() == "integral") return integral(syntax);
      std::vector<Value> operands;
      for_each(children[0], [&](int /*index*/) { operands.push_back(evaluate(children[1])); });
      return reduce(syntax.token.span.text() == "sum" ? Op::add : Op::multiply, operands);
    }
    case Kind::comparison: syntax.token.span.fail("a comparison belongs first in if(a < b, u, v)");
    default:
      syntax.token.span.fail("a list of values needs an array, as in var y[1..3] = [4, 5, 6]");
  }
}

NodeId Scope::evaluate_real(const Syntax& syntax, std::string_view purpose) {
  const Value value = evaluate(syntax);
  if (value.is_complex())
    syntax.token.span.fail(fmt::format("{} must be real; use abs(z), z.re or z.im", purpose));
  return value.re;
}

int Scope::evaluate_integer(const Syntax& syntax) {
  const NodeId id = evaluate_real(syntax, "an index");
  if (const auto whole = graph_.as_integer(id)) return *whole;
  if (!graph_.is_constant(id)) {
    syntax.token.span.fail(
        "an index or a range cannot depend on a param or an unknown; declare sizes with const");
  }
  const long double value = graph_.value(id);
  if (std::abs(value) > std::numeric_limits<int>::max()) {
    syntax.token.span.fail(
        fmt::format("{:g} is too large for an index or a range: the limits are 4,096 unknowns and "
                    "20 million expression nodes",
                    value));
  }
  if (value != std::floor(value)) {
    syntax.token.span.fail(
        fmt::format("an index or a range must be a whole number, and this is {:g}", value));
  }
  return static_cast<int>(value);
}

void Scope::for_each(const Syntax& range, const std::function<void(int)>& body,
                     const model::GrowthForecast::Derivatives& derivatives) {
  const long long first = evaluate_integer(range.children[0]);
  const long long last = evaluate_integer(range.children[1]);
  loop_steps_ += static_cast<std::size_t>(std::max(last - first + 1, 1LL));
  const auto refuse = [&] {
    range.token.span.fail("the loops exceed the limit of 20 million expression nodes");
  };
  if (loop_steps_ > model::max_nodes) refuse();
  model::GrowthForecast growth(last - first + 1, derivatives);
  loop_values_.emplace_back(range.token.span.text(), 0);
  for (long long index = first; index <= last; ++index) {
    loop_values_.back().second = graph_.integer(static_cast<int>(index));
    body(static_cast<int>(index));
    if (growth.passes_limit(graph_.size())) refuse();
  }
  loop_values_.pop_back();
}

Value Scope::number(const Token& token) {
  const std::string text = decimal_text(token);
  if (token.kind == TokenKind::superscript) {
    if (text == "-" || text.find('-', 1) != std::string::npos)
      token.span.fail("this is not an exponent; write x^2");
    if (text[0] == '-') return {graph_.make(Op::negate, graph_.literal(text.substr(1)))};
  }
  if (token.kind != TokenKind::imaginary) return {graph_.literal(text)};
  return {Graph::zero, graph_.literal(text)};
}

Value Scope::lookup(const Syntax& syntax) {
  const Span& span = syntax.token.span;
  const std::string_view name = span.text();
  if (syntax.children.empty()) {
    for (auto loop = loop_values_.rbegin(); loop != loop_values_.rend(); ++loop) {
      if (loop->first == name) return {loop->second};
    }
  }
  Indices indices;
  for (const Syntax& index : syntax.children) indices.push_back(evaluate_integer(index));

  const auto symbol = symbols_.find(name);
  if (symbol == symbols_.end()) {
    if (indices.empty() && (name == "pi" || name == "π")) return {graph_.pi()};
    if (indices.empty() && (name == "inf" || name == "∞")) return {graph_.literal("inf")};
    if (is_function(name)) span.fail(fmt::format("{0} is a function; write {0}(…)", name));
    if (!undeclared_) fail_undeclared(syntax.token);
    return undeclared_(syntax.token, indices);
  }
  const auto& cells = symbol->second.cells;
  if (const auto cell = cells.find(indices); cell != cells.end()) return cell->second;
  const Indices& first = cells.begin()->first;
  if (first.empty()) span.fail(fmt::format("'{}' is not an array; remove the index", name));
  if (first.size() != indices.size()) {
    span.fail(
        fmt::format("'{}' is an array; name a cell, such as {}", name, cell_name(name, first)));
  }
  if (undeclared_) return undeclared_(syntax.token, indices);
  span.fail(fmt::format(
      "{0} is not declared: the array runs from {1} to {2}. For a known value, write let {0} = …",
      cell_name(name, indices), cell_name(name, first), cell_name(name, cells.rbegin()->first)));
}

std::vector<std::string> Scope::names() const {
  std::vector<std::string> result;
  for (const auto& symbol : symbols_) result.emplace_back(symbol.first);
  for (const auto& loop : loop_values_) result.emplace_back(loop.first);
  std::ranges::sort(result);
  result.emplace_back("pi");
  return result;
}

void Scope::fail_undeclared(const Token& name) const {
  const std::string_view text = name.span.text();
  const std::string advice = text == "e"   ? " For Euler's number, write exp(1)."
                             : text == "i" ? " For the imaginary unit, write 1i."
                                           : util::suggestion(text, names());
  name.span.fail(fmt::format("'{}' is not declared.{}", util::printable(text),
                             advice.empty() ? " Declare it with var, param or let." : advice));
}

Value Scope::operate_at(const Token& token, Op op, const Value& a, const Value& b) {
  if (const auto result = operate(graph_, op, a, b)) return *result;
  token.span.fail(
      fmt::format("{} takes real arguments only; use abs(z), z.re or z.im", token.span.text()));
}

Value Scope::call(const Syntax& syntax) {
  const std::string_view name = syntax.token.span.text();
  const auto& arguments = syntax.children;
  if (!is_function(name)) {
    if (const auto symbol = symbols_.find(name); symbol != symbols_.end()) {
      const bool is_array = !symbol->second.cells.begin()->first.empty();
      syntax.token.span.fail(
          fmt::format("'{0}' is not a function; write {0}{1}", name, is_array ? "[…]" : "*(…)"));
    }
    const std::string hint = name.size() > 1 ? util::suggestion(name, function_names()) : "";
    syntax.token.span.fail(fmt::format("there is no function '{0}'.{1} To multiply, write {0}*(…)",
                                       util::printable(name), hint));
  }
  if (name == "if") return conditional(syntax);
  if (const model::NamedFunction* named = model::find_function(name)) {
    require_arguments(syntax, named->arguments);
    std::vector<NodeId> ids;
    for (const Syntax& argument : arguments)
      ids.push_back(evaluate_real(argument, fmt::format("an argument of {}", name)));
    return {named->make(graph_, ids)};
  }
  const auto* function = std::ranges::find(functions, name, [](const auto& f) { return f.first; });
  if (function == functions.end()) {
    require_arguments(syntax, 1);
    const Value z = evaluate(arguments[0]);
    if (name == "conj") return z.is_complex() ? Value{z.re, graph_.make(Op::negate, *z.im)} : z;
    if (name == "arg") return {graph_.make(Op::atan2, z.imaginary_part(), z.re)};
    return {name == "re" ? z.re : z.imaginary_part()};
  }
  const Op op = function->second;
  const bool takes_many = (op == Op::min || op == Op::max) && arguments.size() > 2;
  if (!takes_many) require_arguments(syntax, kernels::operand_count(op));
  Value result = evaluate(arguments[0]);
  if (arguments.size() == 1) return operate_at(syntax.token, op, result);
  for (const Syntax& argument : std::span(arguments).subspan(1)) {
    result = operate_at(syntax.token, op, result, evaluate(argument));
  }
  return result;
}

Value Scope::conditional(const Syntax& syntax) {
  require_arguments(syntax, 3);
  const Syntax& comparison = syntax.children[0];
  if (comparison.kind != Kind::comparison) {
    comparison.token.span.fail("if needs a comparison first, as in if(a < b, u, v)");
  }
  NodeId left = evaluate_real(comparison.children[0], "what is compared");
  NodeId right = evaluate_real(comparison.children[1], "what is compared");
  const TokenKind relation = comparison.token.kind;
  if (relation == TokenKind::greater || relation == TokenKind::greater_equal)
    std::swap(left, right);
  const Op op = relation == TokenKind::less || relation == TokenKind::greater      ? Op::less
                : relation == TokenKind::equal || relation == TokenKind::not_equal ? Op::equal
                                                                                   : Op::less_equal;
  const NodeId condition = graph_.make(op, left, right);
  const bool inverted = relation == TokenKind::not_equal;
  const Syntax& when_true = syntax.children[inverted ? 2 : 1];
  const Syntax& when_false = syntax.children[inverted ? 1 : 2];
  // A branch ruled out by constants may name a cell that does not exist.
  if (condition == Graph::one) return evaluate(when_true);
  if (condition == Graph::zero) return evaluate(when_false);
  const Value u = evaluate(when_true);
  const Value v = evaluate(when_false);
  Value result{graph_.make(Op::choose, condition, u.re, v.re)};
  if (u.is_complex() || v.is_complex()) {
    result.im = graph_.make(Op::choose, condition, u.imaginary_part(), v.imaginary_part());
  }
  return result;
}

Value Scope::integral(const Syntax& syntax) {
  const Syntax& range = syntax.children[0];
  const NodeId from = evaluate_real(range.children[0], "a limit");
  const NodeId to = evaluate_real(range.children[1], "a limit");
  const NodeId variable = model::new_variable(graph_);
  loop_values_.emplace_back(range.token.span.text(), variable);
  const Value body = evaluate(syntax.children[1]);
  loop_values_.pop_back();
  const auto integrate = [&](NodeId part) {
    if (const auto reason = model::why_not_integrable(graph_, variable, part))
      syntax.token.span.fail(*reason);
    return model::integrate(graph_, variable, from, to, part);
  };
  Value result{integrate(body.re)};
  if (body.im) result.im = integrate(*body.im);
  return result;
}

Value Scope::chain(const Syntax& syntax) {
  if (syntax.kind == Kind::sum) {
    std::vector<Value> terms;
    for (const Syntax& child : syntax.children) {
      const Value term = evaluate(child);
      terms.push_back(child.inverted ? operate_at(syntax.token, Op::negate, term) : term);
    }
    return reduce(Op::add, terms);
  }
  Value result = evaluate(syntax.children[0]);
  for (const Syntax& child : std::span(syntax.children).subspan(1)) {
    result = operate_at(syntax.token, child.inverted ? Op::divide : Op::multiply, result,
                        evaluate(child));
  }
  return result;
}

Value Scope::reduce(Op op, const std::vector<Value>& operands) {
  if (std::ranges::any_of(operands, &Value::is_complex)) {
    Value result = operands[0];
    for (const Value& operand : std::span(operands).subspan(1))
      result = *operate(graph_, op, result, operand);
    return result;
  }
  std::vector<NodeId> ids(operands.size());
  std::ranges::transform(operands, ids.begin(), &Value::re);
  return {graph_.reduce(op, ids)};
}

}  // namespace manyroots::language
