#include "host/model/exact_values.hpp"

#include <algorithm>
#include <cstdlib>

#include "host/model/graph.hpp"

namespace manyroots::model {
namespace {

using Fraction = std::optional<mpq_class>;

/// Repeated squaring would otherwise fill the memory.
constexpr long most_fraction_digits = 1000;

Fraction fraction_of(const std::string& decimal) {
  const std::size_t mark = std::min(decimal.find_first_of("eE"), decimal.size());
  const long written =
      mark < decimal.size() ? std::strtol(&decimal[mark + 1], nullptr, 10) : long{0};
  if (mark > most_fraction_digits || written < -most_fraction_digits ||
      written > most_fraction_digits)
    return std::nullopt;
  std::string digits = decimal.substr(0, mark);
  const std::size_t point = digits.find('.');
  std::erase(digits, '.');
  const long power = written - static_cast<long>(digits.size() - std::min(point, digits.size()));
  mpz_class whole;
  if (whole.set_str(digits, 10) != 0) return std::nullopt;
  mpz_class scale;
  mpz_ui_pow_ui(scale.get_mpz_t(), 10, std::abs(power));
  return power < 0 ? mpq_class(mpq_class(whole) / scale) : mpq_class(whole * scale);
}

mpq_class floor_of(const mpq_class& a) {
  mpz_class whole;
  mpz_fdiv_q(whole.get_mpz_t(), a.get_num_mpz_t(), a.get_den_mpz_t());
  return {whole};
}

Fraction fraction_of(Op op, const mpq_class& a, const mpq_class& b) {
  for (const mpz_class* part : {&a.get_num(), &a.get_den(), &b.get_num(), &b.get_den()}) {
    if (mpz_sizeinbase(part->get_mpz_t(), 10) > 2 * most_fraction_digits) return std::nullopt;
  }
  switch (op) {
    case Op::negate: return mpq_class(-a);
    case Op::abs: return mpq_class(abs(a));
    case Op::sign: return mpq_class(sgn(a));
    case Op::add: return mpq_class(a + b);
    case Op::subtract: return mpq_class(a - b);
    case Op::multiply: return mpq_class(a * b);
    case Op::divide: return b == 0 ? Fraction() : mpq_class(a / b);
    case Op::floor: return floor_of(a);
    case Op::round: return mpq_class(sgn(a) * floor_of(abs(a) + mpq_class(1, 2)));
    case Op::mod: return b == 0 ? Fraction() : mpq_class(a - b * floor_of(a / b));
    case Op::min: return std::min(a, b);
    case Op::max: return std::max(a, b);
    default: return std::nullopt;
  }
}

}  // namespace

std::optional<bool> ExactValues::compare(const Graph& graph, Op comparison, NodeId a, NodeId b) {
  const Value& first = value_of(graph, a);
  const Value& second = value_of(graph, b);
  if (first.fraction && second.fraction) {
    const int order = cmp(*first.fraction, *second.fraction);
    return order == 0 ? comparison != Op::less : order < 0 && comparison != Op::equal;
  }
  if (!first.range.defined || !second.range.defined) return std::nullopt;
  if (a == b) return comparison != Op::less;
  const BigInterval truth = kernels::apply(comparison, first.range, second.range, second.range);
  if (!(truth.lower == truth.upper)) return std::nullopt;
  return truth.lower == BigFloat(1);
}

std::optional<int> ExactValues::as_integer(const Graph& graph, NodeId id) {
  const auto& [range, fraction] = value_of(graph, id);
  if (fraction) {
    if (fraction->get_den() != 1 || !fraction->get_num().fits_sint_p()) return std::nullopt;
    return static_cast<int>(fraction->get_num().get_si());
  }
  const bool is_whole = range.defined && range.lower == range.upper &&
                        floor(range.lower) == range.lower && range.most() < BigFloat(0x1p31);
  if (!is_whole) return std::nullopt;
  return static_cast<int>(static_cast<double>(range.lower));
}

bool ExactValues::is_surely_defined(const Graph& graph, NodeId id) {
  const Value& value = value_of(graph, id);
  return value.fraction || value.range.defined;
}

/// A chain of constants may be too deep for recursion.
const ExactValues::Value& ExactValues::value_of(const Graph& graph, NodeId id) {
  for (std::vector<NodeId> pending = {id}; !pending.empty();) {
    const NodeId next = pending.back();
    for_each_operand(graph[next], [&](NodeId operand) {
      if (!values_.contains(operand)) pending.push_back(operand);
    });
    if (pending.back() != next) continue;
    pending.pop_back();
    if (!values_.contains(next)) values_.emplace(next, compute(graph, graph[next]));
  }
  return values_.at(id);
}

ExactValues::Value ExactValues::compute(const Graph& graph, const Node& node) const {
  const int count = kernels::operand_count(node.op);
  if (count == 0) {
    return {enclose_node(node, graph.literals(), {}),
            node.op == Op::integer   ? mpq_class(static_cast<int>(node.a))
            : node.op == Op::literal ? fraction_of(graph.literals()[node.a].text)
                                     : Fraction()};
  }
  if (node.op == Op::special) {
    const auto range_of = [&](NodeId id) { return values_.at(id).range; };
    return {evaluate_special(graph.function_of(node), arguments_of(graph, node, range_of)), {}};
  }
  const Value& a = values_.at(node.a);
  const Value& b = count > 1 ? values_.at(node.b) : a;
  const Value& c = count > 2 ? values_.at(node.c) : a;
  return {enclose_node({node.op, 0, 1, 2}, {}, {a.range, b.range, c.range}),
          a.fraction && b.fraction ? fraction_of(node.op, *a.fraction, *b.fraction) : Fraction()};
}

}  // namespace manyroots::model
