#pragma once

#include "host/model/graph.hpp"

namespace manyroots::model {

/// Adds what a fit needs to a model whose residuals and Jacobian are still nodes of the graph.
void make_fit(Graph& graph, std::span<const NodeId> unknowns, Model& model);

}  // namespace manyroots::model
