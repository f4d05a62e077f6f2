#include "host/language/derivatives.hpp"

#include <array>

#include "host/model/differentiate.hpp"
#include "host/model/integral.hpp"

namespace manyroots::language {
namespace {

using model::Graph;
using model::NodeId;
using model::Op;

NodeId copy_leaf(const Graph& from, const model::Node& node, Graph& to) {
  const int index = static_cast<int>(node.a);
  switch (node.op) {
    case Op::integer: return to.integer(index);
    case Op::literal: return to.literal(std::string(from.literals()[node.a].text));
    case Op::param: return to.param(index);
    case Op::unknown: return to.unknown(index);
    default: return to.pi();
  }
}

/// `copies` has the nodes that are copied already. A chain may be too deep for recursion.
NodeId copy_expression(const Graph& from, NodeId root, Graph& to,
                       std::unordered_map<NodeId, NodeId>& copies) {
  for (std::vector<NodeId> pending = {root}; !pending.empty();) {
    const NodeId next = pending.back();
    if (copies.contains(next)) {
      pending.pop_back();
      continue;
    }
    model::for_each_operand(from[next], [&](NodeId operand) {
      if (!copies.contains(operand)) pending.push_back(operand);
    });
    if (pending.back() != next) continue;
    const auto copy_of = [&](NodeId id) { return copies.at(id); };
    copies[next] = kernels::operand_count(from[next].op) == 0
                       ? copy_leaf(from, from[next], to)
                       : model::copy_operation(from, next, to, copy_of);
  }
  return copies.at(root);
}

}  // namespace

NodeId Derivatives::of(NodeId expression, NodeId variable, NodeId at) {
  if (expression_ != expression) {
    expression_ = expression;
    own_ = Graph();
    copies_ = Copies();
    originals_ = Copies();
  }
  const std::array output = {copy_expression(graph_, expression, own_, copies_)};
  const std::array input = {copy_expression(graph_, variable, own_, copies_)};
  const std::vector<model::Entry> entries = model::differentiate(own_, output, input);

  Copies substituted = {{input[0], at}};
  Copies& back = at == variable ? originals_ : substituted;
  const NodeId value = at == variable ? expression : copy_expression(own_, output[0], graph_, back);
  const NodeId slope =
      entries.empty() ? Graph::zero : copy_expression(own_, entries[0].node, graph_, back);
  // Or the derivative of log(x) would have roots where x is negative.
  return graph_.make(Op::add, slope, graph_.make(Op::multiply, Graph::zero, value));
}

}  // namespace manyroots::language
