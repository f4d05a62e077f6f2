#include "host/language/scope.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <cmath>
#include <limits>

#include "host/language/builtins.hpp"
#include "host/language/foreign_names.hpp"
#include "host/language/foreign_syntax.hpp"
#include "host/model/limits.hpp"
#include "host/util/text.hpp"

namespace manyroots::language {
using model::Graph;
using model::NodeId;
using model::Op;
using Kind = Syntax::Kind;

namespace {

[[noreturn]] void fail_too_long(const Span& place) {
  place.fail("the loops exceed the limit of 20 million expression nodes");
}

[[noreturn]] void fail_as_no_number(const Syntax& syntax) {
  if (!syntax.is_condition())
    syntax.token.span.fail("a list of values needs an array, as in var y[1..3] = [4, 5, 6]");
  syntax.whole.fail(fmt::format("a condition is not a number; write if({}, 1, 0)",
                                util::printable(syntax.whole.text(), 200)));
}

}  // namespace

std::string cell_name(std::string_view name, const Indices& indices) {
  return indices.empty() ? std::string(name) : fmt::format("{}[{}]", name, fmt::join(indices, ","));
}

void Scope::fail_declared(const Span& place, std::string_view name, const Span& earlier) {
  place.fail(fmt::format(
      "'{}' already has a meaning, from line {}; declare each name once, before it is used", name,
      earlier.line()));
}

void Scope::declare(const Token& name, const Indices& indices, const Value& value) {
  const std::string_view text = name.span.text();
  if (const auto function = functions_.find(text); function != functions_.end())
    fail_declared(name.span, text, function->second.declaration->name.span);
  if (const auto call = builtin_calls_.find(text);
      call != builtin_calls_.end() && may_be_product(*call->second))
    fail_as_product(*call->second, !indices.empty());
  Symbol& symbol = symbols_.try_emplace(text, Symbol{name.span, {}}).first->second;
  const bool fits = symbol.cells.empty() || symbol.cells.begin()->first.size() == indices.size();
  if (!fits || !symbol.cells.emplace(indices, value).second)
    fail_declared(name.span, fits ? cell_name(text, indices) : text, symbol.declared);
  std::erase_if(tables_, [&](const auto& table) {
    return table.first.first == &symbol || table.first.second == &symbol;
  });
}

Value Scope::evaluate(const Syntax& syntax) {
  ++depth_;
  const Value result = evaluate_by_kind(syntax);
  --depth_;
  return result;
}

Value Scope::evaluate_by_kind(const Syntax& syntax) {
  switch (syntax.kind) {
    case Kind::number: return number(syntax.token);
    case Kind::name: return lookup(syntax);
    case Kind::call: return call(syntax);
    case Kind::sum:
    case Kind::product: return chain(syntax);
    case Kind::negation: return operate_at(syntax.token, Op::negate, evaluate(syntax.children[0]));
    case Kind::part: {
      const Value whole = evaluate(syntax.children[0]);
      return {syntax.token.span.text() == "re" ? whole.re : whole.imaginary_part()};
    }
    case Kind::power: return power(syntax);
    case Kind::reduction: return reduction(syntax);
    default: fail_as_no_number(syntax);
  }
}

Value Scope::power(const Syntax& syntax) {
  const Syntax& base = syntax.children[0];
  const std::string_view name = base.whole.text();
  if ((name == "e" || name == "E") && find_local(name) == nullptr && !symbols_.contains(name)) {
    const Syntax& exponent = syntax.children[1];
    const std::string advice = fmt::format(
        "For the power of Euler's number, write exp{}.",
        in_brackets(exponent.token.kind == TokenKind::superscript ? decimal_text(exponent.token)
                                                                  : exponent.whole.text()));
    if (!undeclared_) base.whole.fail(fmt::format("'{}' is not declared. {}", name, advice));
    if (doubt_.empty()) doubt_ = advice;
  }
  const Value value = evaluate(base);
  const Value exponent = evaluate(syntax.children[1]);
  if (base.kind == Kind::name && is_qualified(name) && adopted_constant(name) == "e")
    return operate_at(syntax.token, Op::exp, exponent);
  return operate_at(syntax.token, Op::pow, value, exponent);
}

Value Scope::reduction(const Syntax& syntax) {
  const std::string_view name = syntax.token.span.text();
  if (name == "integral") return integral(syntax);
  const Op op = name == "sum"    ? Op::add
                : name == "prod" ? Op::multiply
                : name == "min"  ? Op::min
                                 : Op::max;
  const bool orders = op == Op::min || op == Op::max;
  const Syntax& body = syntax.children[1];
  std::vector<Value> operands;
  for_each(syntax.children[0], [&](int /*index*/) {
    operands.push_back(orders ? Value{evaluate_real(body, "what is compared")} : evaluate(body));
  });
  if (orders && operands.empty())
    syntax.token.span.fail(fmt::format("the range is empty, so it has no {}", name));
  return reduce(op, operands);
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
  count_steps(range.token.span, static_cast<std::size_t>(std::max(last - first + 1, 1LL)));
  model::GrowthForecast growth(last - first + 1, derivatives);
  locals_.push_back({range.token.span.text()});
  for (long long index = first; index <= last; ++index) {
    locals_.back().index = static_cast<int>(index);
    body(static_cast<int>(index));
    if (growth.passes_limit(graph_.size())) fail_too_long(range.token.span);
  }
  locals_.pop_back();
}

void Scope::count_steps(const Span& place, std::size_t steps) {
  steps_ += steps;
  if (steps_ > model::max_nodes) fail_too_long(place);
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

const Scope::Local* Scope::find_local(std::string_view name) const {
  for (std::size_t k = locals_.size(); k-- > first_visible_;) {
    if (locals_[k].name == name) return &locals_[k];
  }
  return nullptr;
}

const Scope::Symbol* Scope::find_array(std::string_view name) const {
  if (const Local* local = find_local(name)) return local->array;
  const auto symbol = symbols_.find(name);
  const bool is_array = symbol != symbols_.end() && !symbol->second.cells.begin()->first.empty();
  return is_array ? &symbol->second : nullptr;
}

const Scope::Symbol* Scope::whole_array(const Syntax& syntax) const {
  return syntax.kind == Kind::name && syntax.children.empty() ? find_array(syntax.token.span.text())
                                                              : nullptr;
}

Indices Scope::evaluate_indices(const Syntax& name) {
  Indices indices;
  for (const Syntax& index : name.children) indices.push_back(evaluate_integer(index));
  return indices;
}

Value Scope::lookup_undeclared(const Syntax& syntax) {
  const Span& span = syntax.token.span;
  std::string_view name = span.text();
  const bool has_index = !syntax.children.empty();
  if (is_qualified(name)) {
    const auto constant = has_index ? std::nullopt : adopted_constant(name);
    if (constant == "e") return {graph_.make(Op::exp, Graph::one)};
    if (!constant) {
      span.fail(fmt::format("'{}' is not known; a name has no dot but in z.re and z.im",
                            util::printable(name)));
    }
    name = *constant;
  }
  if (!has_index && (name == "pi" || name == "π")) return {graph_.pi()};
  if (!has_index && (name == "inf" || name == "∞")) return {graph_.literal("inf")};
  if (is_elementary(name) || functions_.contains(name))
    span.fail(fmt::format("{0} is a function; write {0}(…)", name));

  // Mathematica's Sin[x] looks like a cell, and Sqrt[2] may even be one.
  const auto advice = has_index ? advice_on_call(syntax) : std::nullopt;
  const auto is_whole = [&](const Syntax& index) {
    return !index.is_condition() && graph_.is_constant(evaluate(index).re) &&
           std::fmod(graph_.value(evaluate(index).re), 1) == 0;
  };
  if (advice && (!undeclared_ || !std::ranges::all_of(syntax.children, is_whole)))
    span.fail(fmt::format("'{}' is not a declared array; for the function, {}", name, *advice));
  if (!undeclared_) fail_undeclared(syntax.token);
  if (doubt_.empty() && advice && name.size() > 2)
    doubt_ = fmt::format("For the function {}, {}.", name, *advice);
  if (doubt_.empty() && !has_index) doubt_ = advice_on_constant(name).value_or("");
  return undeclared_(syntax.token, evaluate_indices(syntax));
}

Value Scope::lookup(const Syntax& syntax) {
  const Span& span = syntax.token.span;
  const std::string_view name = span.text();
  const Local* local = find_local(name);
  const Symbol* symbol = local != nullptr ? local->array : nullptr;
  const bool is_argument = symbol != nullptr;
  if (local != nullptr && !is_argument) {
    if (syntax.children.empty())
      return local->value ? *local->value : Value{graph_.integer(local->index)};
    if (local->value) span.fail(fmt::format("'{}' is not an array; remove the index", name));
  }
  if (!is_argument) {
    const auto found = symbols_.find(name);
    if (found == symbols_.end()) return lookup_undeclared(syntax);
    symbol = &found->second;
  }
  const Indices indices = evaluate_indices(syntax);
  const auto& cells = symbol->cells;
  if (const auto cell = cells.find(indices); cell != cells.end()) return cell->second;
  const Indices& first = cells.begin()->first;
  if (first.empty()) span.fail(fmt::format("'{}' is not an array; remove the index", name));
  if (first.size() != indices.size()) {
    span.fail(
        fmt::format("'{}' is an array; name a cell, such as {}", name, cell_name(name, first)));
  }
  if (undeclared_ && !is_argument) return undeclared_(syntax.token, indices);
  span.fail(fmt::format(
      "{0} is not declared: the array runs from {1} to {2}. For a known value, write let {0} = …",
      cell_name(name, indices), cell_name(name, first), cell_name(name, cells.rbegin()->first)));
}

std::vector<std::string> Scope::names() const {
  std::vector<std::string> result;
  for (const auto& symbol : symbols_) result.emplace_back(symbol.first);
  for (const Local& local : std::span(locals_).subspan(first_visible_))
    result.emplace_back(local.name);
  std::ranges::sort(result);
  result.emplace_back("pi");
  return result;
}

void Scope::fail_undeclared(const Token& name) const {
  const std::string_view text = name.span.text();
  std::string advice = util::suggestion(text, names());
  if (const auto constant = advice_on_constant(text)) advice = fmt::format(" {}", *constant);
  if (is_builtin(text)) advice += fmt::format(" For the function, write {}(…).", text);
  if (text == "not") advice = " To deny a condition, write not (…).";
  name.span.fail(fmt::format("'{}' is not declared.{}", util::printable(text),
                             advice.empty() ? " Declare it with var, param or let." : advice));
}

Value Scope::operate_at(const Token& token, Op op, const Value& a, const Value& b) {
  if (const auto result = operate(graph_, op, a, b)) return *result;
  token.span.fail(
      fmt::format("{} takes real arguments only; use abs(z), z.re or z.im", token.span.text()));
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
