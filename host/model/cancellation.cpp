#include "host/model/cancellation.hpp"

#include "host/model/assemble.hpp"

namespace manyroots::model {

std::vector<Cancellation> find_cancellations(const Model& model) {
  std::vector<Cancellation> found;
  // A product of params is as accurate as they are, and so is a sum of two such, beside its parts.
  std::vector<bool> is_product(model.unknowns_begin, true);
  for (NodeId id = model.terms_begin; id < model.unknowns_begin; ++id) {
    const Node& node = model.nodes[id];
    const bool of_products = is_product[node.a] && is_product[node.b];
    is_product[id] =
        of_products && (node.op == Op::multiply || node.op == Op::divide || node.op == Op::negate);
    if (of_products) continue;
    if (node.op == Op::add || node.op == Op::subtract) found.push_back({id, id, node.a});
    if (node.op == Op::log || node.op == Op::log10) found.push_back({id, id, Graph::one});
    if (node.op == Op::pow && !is_product[node.a]) found.push_back({id, Graph::one, node.b});
  }
  return found;
}

std::shared_ptr<const Model> refuse_cancellations(std::shared_ptr<const Model> model,
                                                  double largest_magnification) {
  const std::vector<Cancellation> cancellations = find_cancellations(*model);
  if (cancellations.empty()) return model;
  Graph graph;
  // Starts and bounds keep their values.
  std::vector<NodeId> plain;
  for (NodeId id = 0; id < model->unknowns_begin; ++id) copy_node(*model, graph, plain);
  std::vector<NodeId> ids;
  for (auto next = cancellations.begin(); ids.size() < model->nodes.size();) {
    copy_node(*model, graph, ids);
    if (next == cancellations.end() || next->term + 1 != ids.size()) continue;
    const NodeId small = graph.make(Op::abs, plain[next->small]);
    const NodeId least = graph.make(Op::multiply, graph.number(1 / largest_magnification),
                                    graph.make(Op::abs, plain[next->large]));
    // An exact zero is nearly always meant, as 1 - exp(-t) is at t = 0.
    const NodeId lost = graph.make(Op::choose, graph.make(Op::equal, small, Graph::zero),
                                   ids.back(), graph.literal("nan"));
    ids.back() = graph.make(Op::choose, graph.make(Op::less, small, least), lost, ids.back());
    ++next;
  }
  Definition definition = definition_of(*model, plain);
  for (const NodeId id : model->residuals) definition.residuals.push_back(ids[id]);
  definition.jacobian = model->jacobian;
  for (Entry& entry : *definition.jacobian) entry.node = ids[entry.node];
  return assemble(graph, definition);
}

}  // namespace manyroots::model
