#include "host/second_pass/quotients.hpp"

#include <algorithm>

namespace manyroots::second_pass {

std::vector<Quotient> quotients_of_unknowns(const model::Model& model) {
  using model::Op;
  std::vector<Quotient> found;
  for (model::NodeId id = model.residual_begin; id < model.jacobian_begin; ++id) {
    const model::Node& node = model.nodes[id];
    if (std::min(node.a, node.b) < model.unknowns_begin) continue;
    if (node.op == Op::divide) found.push_back({id, node.a, node.b});
    if (node.op != Op::multiply) continue;
    for (const auto& [factor, other] : {std::pair(node.a, node.b), std::pair(node.b, node.a)}) {
      const model::Node& reciprocal = model.nodes[other];
      if (reciprocal.op == Op::divide && reciprocal.b >= model.unknowns_begin)
        found.push_back({id, factor, reciprocal.b});
    }
  }
  return found;
}

}  // namespace manyroots::second_pass
