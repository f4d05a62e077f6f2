#include "host/model/least_squares.hpp"

#include <algorithm>
#include <cmath>

#include "host/model/differentiate.hpp"
#include "kernels/linalg/symmetric_algebra.hpp"

namespace manyroots::model {
namespace {

/// A sum of magnitudes is NaN only if one of them is.
std::vector<NodeId> find_presence(Graph& graph, std::span<const NodeId> residuals) {
  std::vector<NodeId> presence(*std::ranges::max_element(residuals) + 1, Graph::zero);
  for (NodeId id = 0; id < presence.size(); ++id) {
    const Node node = graph[id];
    if (node.op == Op::param) presence[id] = graph.make(Op::abs, id);
    if (node.op == Op::literal && std::isnan(graph.value(id))) presence[id] = id;
    for_each_operand(node, [&](NodeId operand) {
      if (presence[operand] != presence[id])
        presence[id] = graph.make(Op::add, presence[id], presence[operand]);
    });
  }
  std::vector<NodeId> of_residuals;
  for (const NodeId id : residuals) {
    const Node& node = graph[presence[id]];
    of_residuals.push_back(node.op == Op::abs ? node.a : presence[id]);
  }
  return of_residuals;
}

}  // namespace

void make_fit(Graph& graph, std::span<const NodeId> unknowns, Model& model) {
  const int n = static_cast<int>(unknowns.size());
  model.is_fit = true;
  model.band = {n, n - 1, n - 1};
  model.presence = find_presence(graph, model.residuals);
  std::vector<NodeId> slopes(model.jacobian.size());
  std::ranges::transform(model.jacobian, slopes.begin(), &Entry::node);
  for (const Entry& second : differentiate(graph, slopes, unknowns)) {
    const Entry& first = model.jacobian[second.row];
    if (second.column >= first.column)
      model.curvatures.push_back(
          {first.row, kernels::triangle_index(first.column, second.column), second.node});
  }
  std::ranges::sort(model.curvatures, {},
                    [](const Entry& entry) { return std::pair(entry.row, entry.column); });
}

}  // namespace manyroots::model
