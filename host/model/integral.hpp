#pragma once

#include <functional>
#include <optional>
#include <span>
#include <string>

#include "host/model/graph.hpp"

namespace manyroots::model {

/// What is integrated, as a graph of its own. Its variable is unknown 0. Each largest part that
/// does not hold the variable is a param, which the equations' own tape works out once.
struct Integrand {
  Graph graph;
  NodeId result = Graph::zero;
  /// Whether it has a jump whose place depends on an unknown of the equations. The integral is then
  /// not known to be continuous.
  bool jump_moves = false;

  bool operator==(const Integrand& other) const;
};

/// The operations that may make an integrand jump. Where any other does, the integral is unknown.
bool may_jump(Op op);

/// The same operation in another graph, on the operands that `copy_of` gives.
NodeId copy_operation(const Graph& from, NodeId id, Graph& to,
                      const std::function<NodeId(NodeId)>& copy_of);

/// A node that stands for the variable while an integrand is built.
NodeId new_variable(Graph& graph);

/// Why no root of an equation with this integral could be proved, if that is so.
std::optional<std::string> why_not_integrable(const Graph& graph, NodeId variable, NodeId body);

NodeId integrate(Graph& graph, NodeId variable, NodeId from, NodeId to, NodeId body);

/// By Leibniz's rule. It is NaN where the argument moves a jump, for which that rule fails.
NodeId differentiate_integral(Graph& graph, const Integrand& integrand,
                              std::span<const NodeId> arguments, std::size_t argument);

}  // namespace manyroots::model
