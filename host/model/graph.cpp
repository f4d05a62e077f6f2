#include "host/model/graph.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <charconv>
#include <cmath>
#include <limits>
#include <manyroots/error.hpp>
#include <numbers>

#include "host/model/exact_values.hpp"
#include "host/model/limits.hpp"
#include "host/util/interruption.hpp"
#include "kernels/functions/all.hpp"

namespace manyroots::model {
namespace {

constexpr int largest_expanded_power = 1024;

bool is_small_integer(long double value) {
  return std::abs(value) <= std::numeric_limits<int>::max() && value == std::floor(value);
}

/// Beyond the range of long double a number is 0 or infinite, by the sign of its exponent.
long double parse_decimal(std::string_view text) {
  long double value = 0;
  const auto result = std::from_chars(text.data(), text.data() + text.size(), value);
  if (result.ec == std::errc::result_out_of_range) {
    const bool tiny = text.find("e-") != std::string_view::npos ||
                      (text.starts_with("0.") && text.find('e') == std::string_view::npos);
    return tiny ? 0 : std::numeric_limits<long double>::infinity();
  }
  // Rounding twice may miss the nearest double; a nudge of one unit then sets that right.
  auto nearest = static_cast<double>(value);
  std::from_chars(text.data(), text.data() + text.size(), nearest);
  return static_cast<double>(value) == nearest
             ? value
             : std::nextafter(value, static_cast<long double>(nearest));
}

/// A network's equations sum over sines and cosines of the differences between nodes. A node's own
/// difference is zero, and the two ends of a link can share theirs.
std::optional<NodeId> simplify_wave(Graph& graph, Op op, NodeId angle) {
  const auto [kind, a, b, c] = graph[angle];
  if (kind != Op::subtract || graph.level(a) != Level::unknown || graph.level(b) != Level::unknown)
    return std::nullopt;
  if (a == b && graph[a].op == Op::unknown) return op == Op::sin ? Graph::zero : Graph::one;
  if (a <= b) return std::nullopt;
  const NodeId mirror = graph.make(op, graph.make(Op::subtract, b, a));
  return op == Op::sin ? graph.make(Op::negate, mirror) : mirror;
}

}  // namespace

void refuse_as_too_large() {
  throw InputError(
      "the equations and their derivatives exceed the limit of 20 million expression nodes");
}

Graph::Graph() {
  integer(0);
  integer(1);
}

/// A copy of the graph goes on to give the same ids to other nodes, so it needs its own.
ExactValues& Graph::exact() {
  if (exact_.use_count() != 1) exact_ = std::make_shared<ExactValues>();
  return *exact_;
}

NodeId Graph::integer(int value) {
  const auto bits = static_cast<unsigned>(value);
  return bits <= one && bits < size() ? bits : intern({Op::integer, bits});
}

NodeId Graph::literal(std::string_view text) {
  const auto [place, is_new] = literal_nodes_.try_emplace(std::string(text));
  if (!is_new) return place->second;
  const long double value = parse_decimal(text);
  // With so few digits, a value that looks whole is whole.
  constexpr std::size_t trusted_length = 15;
  const bool is_zero = text.find_first_of("123456789") >= text.find('e');
  if (is_small_integer(value) && text.size() <= trusted_length && (value != 0 || is_zero)) {
    return place->second = integer(static_cast<int>(value));
  }
  literals_.push_back({std::string(text), value});
  return place->second = intern({Op::literal, static_cast<unsigned>(literals_.size() - 1)});
}

NodeId Graph::number(double value) {
  if (is_small_integer(value)) return integer(static_cast<int>(value));
  const NodeId size = literal(fmt::format("{}", std::abs(value)));
  return value < 0 ? make(Op::negate, size) : size;
}

std::optional<int> Graph::as_integer(NodeId id) const {
  if (nodes_[id].op != Op::integer) return std::nullopt;
  return static_cast<int>(nodes_[id].a);
}

long double Graph::evaluate(const Node& node) const {
  if (node.op == Op::integer) return static_cast<int>(node.a);
  if (node.op == Op::literal) return literals_[node.a].value;
  if (node.op == Op::pi) return std::numbers::pi_v<long double>;
  if (node.op == Op::special) {
    return evaluate_special(function_of(node),
                            arguments_of(nodes_, node, [&](NodeId id) { return value(id); }));
  }
  return kernels::apply(node.op, value(node.a), value(node.b), value(node.c));
}

NodeId Graph::intern(const Node& node) {
  util::InterruptionScope::step();
  const auto [id, is_new] = kernels::operand_count(node.op) == 0
                                ? nodes_.intern(node)
                                : nodes_.intern(node, std::max({node.a, node.b, node.c}));
  if (!is_new) return id;
  if (id >= max_nodes) refuse_as_too_large();
  Level depends = node.op == Op::param     ? Level::param
                  : node.op == Op::unknown ? Level::unknown
                                           : Level::constant;
  for_each_operand(node, [&](NodeId operand) { depends = std::max(depends, level(operand)); });
  levels_.push_back(depends);
  value_slots_.push_back(static_cast<std::uint32_t>(values_.size()));
  if (depends == Level::constant) values_.push_back(evaluate(node));
  return id;
}

NodeId Graph::make(Op op, NodeId a, NodeId b, NodeId c) {
  // A constant factor or term always comes first.
  const bool commutes = op == Op::add || op == Op::multiply;
  if (commutes && std::pair(level(b), b) < std::pair(level(a), a)) std::swap(a, b);
  if (const auto folded = fold_integers(op, a, b)) return *folded;
  if (const auto simpler = simplify(op, a, b, c)) return *simpler;
  return intern({op, a, b, c});
}

NodeId Graph::special(const SpecialFunction& function, std::span<const NodeId> arguments) {
  require_special_functions();
  const auto index = std::ranges::find(special_functions_, function) - special_functions_.begin();
  if (index == std::ssize(special_functions_)) special_functions_.push_back(function);
  NodeId list = zero;
  for (std::size_t k = arguments.size(); k-- > 0;) list = intern({Op::list, arguments[k], list});
  return intern({Op::special, list, integer(static_cast<int>(index))});
}

std::optional<NodeId> Graph::fold_integers(Op op, NodeId a, NodeId b) {
  if (!as_integer(a) || !as_integer(b)) return std::nullopt;
  const bool compares = op == Op::less || op == Op::less_equal || op == Op::equal;
  const bool is_exact = op == Op::negate || op == Op::abs || op == Op::sign || op == Op::add ||
                        op == Op::subtract || op == Op::multiply || op == Op::divide ||
                        op == Op::min || op == Op::max || op == Op::floor || op == Op::round ||
                        op == Op::mod;
  if (!compares && !is_exact) return std::nullopt;
  const long double result = evaluate({op, a, b});
  if (!is_small_integer(result)) return std::nullopt;
  return integer(static_cast<int>(result));
}

/// One that cannot be settled stays in the graph, where no proof gets past it.
std::optional<NodeId> Graph::fold_comparison(Op op, NodeId a, NodeId b) {
  if (!is_constant(a) || !is_constant(b)) return std::nullopt;
  const std::optional<bool> holds = exact().compare(*this, op, a, b);
  if (!holds) return std::nullopt;
  return *holds ? one : zero;
}

/// In exact arithmetic, so that floor(0.3/0.1) is 3.
std::optional<NodeId> Graph::fold_rounding(Op op, NodeId a, NodeId b) {
  if (!is_constant(a) || !is_constant(b)) return std::nullopt;
  const NodeId whole =
      op == Op::mod ? intern({Op::floor, make(Op::divide, a, b)}) : intern({op, a});
  const std::optional<int> count = exact().as_integer(*this, whole);
  if (!count) return std::nullopt;
  if (op != Op::mod) return integer(*count);
  const NodeId rest = make(Op::subtract, a, make(Op::multiply, integer(*count), b));
  const std::optional<int> whole_rest = exact().as_integer(*this, rest);
  return whole_rest ? integer(*whole_rest) : rest;
}

std::optional<NodeId> Graph::simplify(Op op, NodeId a, NodeId b, NodeId c) {
  const Node first = nodes_[a];
  const Node second = nodes_[b];
  switch (op) {
    case Op::negate:
      if (first.op == Op::negate) return first.a;
      break;
    case Op::add:
      if (a == zero) return b;
      if (second.op == Op::negate) return make(Op::subtract, a, second.a);
      if (first.op == Op::negate) return make(Op::subtract, b, first.a);
      break;
    case Op::subtract:
      if (b == zero) return a;
      if (a == zero) return make(Op::negate, b);
      if (second.op == Op::negate) return make(Op::add, a, second.a);
      break;
    case Op::multiply: return simplify_product(a, b);
    case Op::divide:
      if (b == one) return a;
      return merge_factor(Op::divide, a, b);
    case Op::pow: return expand_power(a, b);
    case Op::sin:
    case Op::cos: return simplify_wave(*this, op, a);
    case Op::floor:
    case Op::round:
    case Op::mod: return fold_rounding(op, a, b);
    case Op::less:
    case Op::less_equal:
    case Op::equal: return fold_comparison(op, a, b);
    case Op::choose:
      if (a == one) return b;
      if (a == zero) return c;
      break;
    default: break;
  }
  return std::nullopt;
}

std::optional<NodeId> Graph::simplify_product(NodeId a, NodeId b) {
  if (a == one) return b;
  if (as_integer(a) == -1) return make(Op::negate, b);
  if (as_integer(b) == -1) return make(Op::negate, a);
  // 0·log(x) must stay undefined where log(x) is.
  if (a == zero && nodes_[b].op == Op::unknown) return zero;
  if (a == zero && is_constant(b) && std::isfinite(value(b)) && exact().is_surely_defined(*this, b))
    return zero;
  return merge_factor(Op::multiply, b, a);
}

/// (k·x)·factor and (k·x)/factor take one multiplication, unless the merged constant is so
/// extreme that it could overflow where the original would not.
std::optional<NodeId> Graph::merge_factor(Op op, NodeId product, NodeId factor) {
  const Node node = nodes_[product];
  if (!is_constant(factor) || is_constant(product)) return std::nullopt;
  if (node.op != Op::multiply || !is_constant(node.a)) return std::nullopt;
  const long double size = std::abs(evaluate({op, node.a, factor}));
  if (!(size > 1e-20L && size < 1e20L)) return std::nullopt;
  return make(Op::multiply, make(op, node.a, factor), node.b);
}

std::optional<NodeId> Graph::expand_power(NodeId base, NodeId exponent) {
  const Node node = nodes_[exponent];
  const bool half = (node.op == Op::literal && literals_[node.a].text == "0.5") ||
                    (node.op == Op::divide && node.a == one && as_integer(node.b) == 2);
  if (half) return make(Op::sqrt, base);
  // Rounded, a base this near to 1 would keep few digits of its logarithm.
  if (is_constant(base) && !is_constant(exponent) && value(base) != 1 &&
      std::abs(value(base) - 1) < 0.01L)
    return make(Op::exp, make(Op::multiply, make(Op::log, base), exponent));
  const auto power = as_integer(exponent);
  if (!power || std::abs(*power) > largest_expanded_power) return std::nullopt;
  if (*power < 0) return make(Op::divide, one, make(Op::pow, base, integer(-*power)));
  if (*power <= 1) return *power == 0 ? one : base;
  const NodeId root = make(Op::pow, base, integer(*power / 2));
  const NodeId square = make(Op::multiply, root, root);
  return *power % 2 == 0 ? square : make(Op::multiply, square, base);
}

NodeId Graph::reduce(Op op, std::span<const NodeId> operands) {
  constexpr std::size_t longest_run = 16;
  if (operands.empty()) return op == Op::add ? zero : one;
  if (operands.size() > longest_run) {
    const std::size_t half = operands.size() / 2;
    const NodeId left = reduce(op, operands.first(half));
    return make(op, left, reduce(op, operands.subspan(half)));
  }
  NodeId result = operands[0];
  for (const NodeId operand : operands.subspan(1)) result = make(op, result, operand);
  return result;
}

}  // namespace manyroots::model
