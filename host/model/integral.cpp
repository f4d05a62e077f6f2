#include "host/model/integral.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <functional>
#include <map>

#include "host/model/differentiate.hpp"

namespace manyroots::model {
namespace {

/// The nodes that `root` needs and that hold `source`, in order.
std::vector<NodeId> nodes_between(const Graph& graph, NodeId source, NodeId root) {
  if (root < source) return {};
  std::vector<bool> holds(root - source + 1);
  holds[0] = true;
  const auto holds_source = [&](NodeId id) -> bool { return id >= source && holds[id - source]; };
  for (NodeId id = source + 1; id <= root; ++id) {
    for_each_operand(graph[id], [&](NodeId operand) {
      if (holds_source(operand)) holds[id - source] = true;
    });
  }
  std::vector<bool> is_needed(holds.size());
  is_needed.back() = holds.back();
  std::vector<NodeId> nodes;
  for (NodeId id = root + 1; id-- > source;) {
    if (!is_needed[id - source]) continue;
    nodes.push_back(id);
    for_each_operand(graph[id], [&](NodeId operand) {
      if (holds_source(operand)) is_needed[operand - source] = true;
    });
  }
  std::ranges::reverse(nodes);
  return nodes;
}

/// Whether a jump among these nodes moves with an unknown other than the first of them.
bool has_moving_jump(const Graph& graph, std::span<const NodeId> nodes) {
  std::map<NodeId, bool> moves;
  for (const NodeId id : nodes) {
    bool& own = moves[id];
    for_each_operand(graph[id], [&](NodeId operand) {
      own |= moves.contains(operand) ? moves[operand] : graph.level(operand) == Level::unknown;
    });
    if (own && may_jump(graph[id].op)) return true;
  }
  return false;
}

/// A node of an integrand's graph in the equations' graph, at these values of its variable and
/// params.
NodeId substitute(const Graph& from, NodeId root, Graph& to, NodeId variable,
                  std::span<const NodeId> params) {
  std::vector<NodeId> copies;
  for (NodeId id = 0; id <= root; ++id) {
    const Node& node = from[id];
    copies.push_back(node.op == Op::integer   ? to.integer(static_cast<int>(node.a))
                     : node.op == Op::literal ? to.literal(from.literals()[node.a].text)
                     : node.op == Op::pi      ? to.pi()
                     : node.op == Op::param   ? params[node.a]
                     : node.op == Op::unknown
                         ? variable
                         : copy_operation(from, id, to, [&](NodeId k) { return copies[k]; }));
  }
  return copies[root];
}

}  // namespace

NodeId copy_operation(const Graph& from, NodeId id, Graph& to,
                      const std::function<NodeId(NodeId)>& copy_of) {
  Node node = from[id];
  if (node.op == Op::special)
    return to.special(from.function_of(node), arguments_of(from, node, copy_of));
  // Graph::special() makes its own list.
  if (node.op == Op::list) return Graph::zero;
  for_each_operand(node, [&](NodeId& operand) { operand = copy_of(operand); });
  return to.make(node.op, node.a, node.b, node.c);
}

bool may_jump(Op op) {
  return op == Op::sign || op == Op::floor || op == Op::round || op == Op::mod || op == Op::less ||
         op == Op::less_equal;
}

bool Integrand::operator==(const Integrand& other) const {
  if (result != other.result || jump_moves != other.jump_moves) return false;
  for (NodeId id = 0; id <= result; ++id) {
    const Node& p = graph[id];
    const Node& q = other.graph[id];
    if (p.op != q.op || p.a != q.a || p.b != q.b || p.c != q.c) return false;
  }
  return graph.special_functions() == other.graph.special_functions() &&
         std::ranges::equal(graph.literals(), other.graph.literals(), {}, &Literal::text,
                            &Literal::text);
}

/// No other unknown has a negative index, and no earlier node this one.
NodeId new_variable(Graph& graph) { return graph.unknown(-static_cast<int>(graph.size())); }

std::optional<std::string> why_not_integrable(const Graph& graph, NodeId variable, NodeId body) {
  const std::vector<NodeId> nodes = nodes_between(graph, variable, body);
  for (const NodeId id : nodes) {
    if (graph[id].op == Op::special && graph.function_of(graph[id]).kind == Special::integral)
      return "an integral inside another cannot depend on the outer one's variable";
  }
  if (has_moving_jump(graph, nodes)) {
    return "this integrand may jump at a place that depends on an unknown; split the integral "
           "there, since limits may hold unknowns, or use min, max or abs";
  }
  return std::nullopt;
}

NodeId integrate(Graph& graph, NodeId variable, NodeId from, NodeId to, NodeId body) {
  if (body == Graph::zero) return body;
  const std::vector<NodeId> nodes = nodes_between(graph, variable, body);
  if (nodes.empty()) return graph.make(Op::multiply, body, graph.make(Op::subtract, to, from));
  auto integrand = std::make_shared<Integrand>();
  Graph& own = integrand->graph;
  std::vector<NodeId> arguments = {from, to};
  std::map<NodeId, NodeId> copies = {{variable, own.unknown(0)}};
  const auto copy_of = [&](NodeId id) {
    if (const auto whole = graph.as_integer(id)) return own.integer(*whole);
    const auto [place, is_new] = copies.try_emplace(id);
    if (is_new) {
      place->second = own.param(static_cast<int>(arguments.size()) - 2);
      arguments.push_back(id);
    }
    return place->second;
  };
  for (const NodeId id : std::span(nodes).subspan(1))
    copies[id] = copy_operation(graph, id, own, copy_of);
  integrand->result = copies[body];
  integrand->jump_moves = has_moving_jump(graph, nodes);
  return graph.special({Special::integral, {}, std::move(integrand)}, arguments);
}

NodeId differentiate_integral(Graph& graph, const Integrand& integrand,
                              std::span<const NodeId> arguments, std::size_t argument) {
  const std::span<const NodeId> params = arguments.subspan(2);
  if (argument < 2) {
    const NodeId at_limit =
        substitute(integrand.graph, integrand.result, graph, arguments[argument], params);
    return argument == 0 ? graph.make(Op::negate, at_limit) : at_limit;
  }
  Graph own = integrand.graph;
  const NodeId param = own.param(static_cast<int>(argument) - 2);
  if (std::ranges::any_of(nodes_between(own, param, integrand.result),
                          [&](NodeId id) { return may_jump(own[id].op); }))
    return graph.literal("nan");
  const std::vector<Entry> slope =
      differentiate(own, std::array{integrand.result}, std::array{param});
  if (slope.empty()) return Graph::zero;
  const NodeId variable = new_variable(graph);
  return integrate(graph, variable, arguments[0], arguments[1],
                   substitute(own, slope[0].node, graph, variable, params));
}

}  // namespace manyroots::model
