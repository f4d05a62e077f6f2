#pragma once

#include <span>
#include <vector>

#include "host/model/graph.hpp"

namespace manyroots::model {

/// The structurally nonzero derivatives of `outputs` (rows) by `inputs` (columns), as new nodes.
std::vector<Entry> differentiate(Graph& graph, std::span<const NodeId> outputs,
                                 std::span<const NodeId> inputs);

}  // namespace manyroots::model
