#pragma once

#include <memory>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <unordered_map>
#include <vector>

#include "host/model/model.hpp"
#include "host/util/intern_table.hpp"

namespace manyroots::model {

class ExactValues;

/// What a node's value depends on.
enum class Level : unsigned char { constant, param, unknown };

[[noreturn]] void refuse_as_too_large();

/// A hash-consed expression graph: equal subexpressions are one node, and operands precede their
/// users. Only integers are folded, so every constant stays exact at any precision.
class Graph {
 public:
  static constexpr NodeId zero = 0;
  static constexpr NodeId one = 1;

  Graph();

  NodeId integer(int value);
  /// An unsigned decimal number, "inf" or "nan".
  NodeId literal(std::string_view text);
  /// The shortest decimal that rounds to this double.
  NodeId number(double value);
  NodeId pi() { return intern({Op::pi}); }
  NodeId param(int index) { return intern({Op::param, static_cast<unsigned>(index)}); }
  NodeId unknown(int index) { return intern({Op::unknown, static_cast<unsigned>(index)}); }

  /// The simplified operation. Throws an InputError past the limit on nodes.
  NodeId make(Op op, NodeId a, NodeId b = zero, NodeId c = zero);

  NodeId special(const SpecialFunction& function, std::span<const NodeId> arguments);

  /// Long runs become a tree: a sum then gathers less rounding, and the derivative of a product
  /// touches a few nodes, not half of them.
  NodeId reduce(Op op, std::span<const NodeId> operands);

  /// A node that depends on the unknowns through one argument alone, and its derivative by that.
  struct Slope {
    NodeId argument;
    NodeId slope;
  };
  /// For a derivative that has a better form than the chain rule finds.
  void state_slope(NodeId id, Slope slope) { slopes_.emplace(id, slope); }
  [[nodiscard]] const Slope* stated_slope(NodeId id) const {
    const auto found = slopes_.find(id);
    return found == slopes_.end() ? nullptr : &found->second;
  }

  [[nodiscard]] NodeId size() const { return nodes_.size(); }
  [[nodiscard]] const Node& operator[](NodeId id) const { return nodes_[id]; }
  [[nodiscard]] Level level(NodeId id) const { return levels_[id]; }
  [[nodiscard]] bool is_constant(NodeId id) const { return level(id) == Level::constant; }
  /// Of a constant node.
  [[nodiscard]] long double value(NodeId id) const { return values_[value_slots_[id]]; }
  [[nodiscard]] std::optional<int> as_integer(NodeId id) const;
  [[nodiscard]] const std::vector<Literal>& literals() const { return literals_; }
  [[nodiscard]] const std::vector<SpecialFunction>& special_functions() const {
    return special_functions_;
  }
  /// What a node of Op::special calls.
  [[nodiscard]] const SpecialFunction& function_of(const Node& node) const {
    return special_functions_.at(nodes_[node.b].a);
  }

 private:
  NodeId intern(const Node& node);
  ExactValues& exact();
  [[nodiscard]] long double evaluate(const Node& node) const;
  std::optional<NodeId> fold_integers(Op op, NodeId a, NodeId b);
  std::optional<NodeId> fold_comparison(Op op, NodeId a, NodeId b);
  std::optional<NodeId> fold_rounding(Op op, NodeId a, NodeId b);
  std::optional<NodeId> simplify_product(NodeId a, NodeId b);
  std::optional<NodeId> simplify(Op op, NodeId a, NodeId b, NodeId c);
  std::optional<NodeId> merge_factor(Op op, NodeId product, NodeId factor);
  std::optional<NodeId> expand_power(NodeId base, NodeId exponent);

  util::InternTable<Node> nodes_;
  std::vector<Level> levels_;
  std::vector<std::uint32_t> value_slots_;
  std::vector<long double> values_;
  std::vector<Literal> literals_;
  std::unordered_map<std::string, NodeId> literal_nodes_;
  std::unordered_map<NodeId, Slope> slopes_;
  std::vector<SpecialFunction> special_functions_;
  std::shared_ptr<ExactValues> exact_;
};

/// Calls `visit` with each operand of the node, by reference if the node is mutable.
template <class AnyNode, class Visitor>
void for_each_operand(AnyNode& node, const Visitor& visit) {
  const int count = kernels::operand_count(node.op);
  if (count > 0) visit(node.a);
  if (count > 1) visit(node.b);
  if (count > 2) visit(node.c);
}

}  // namespace manyroots::model
