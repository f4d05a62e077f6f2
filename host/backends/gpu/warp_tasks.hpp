#pragma once

#include <span>
#include <vector>

#include "host/model/graph.hpp"

namespace manyroots::backends {

/// ±coefficient·a·b, where the coefficient is a constant.
struct Product {
  model::NodeId coefficient = model::Graph::one;
  bool is_negated = false;
  model::NodeId a = model::Graph::one;
  model::NodeId b = model::Graph::one;
};

/// When a value is worked out: once a row, for F, or for J after F.
enum class Section { params, residual, jacobian };

/// What one lane does to give a node its value. See kernels::cuda::TapeTerm for `op` and `terms`.
struct LaneTask {
  model::NodeId node;
  Section section;
  model::Op op;
  std::vector<Product> terms;
};

/// F and J as tasks for the lanes of a warp. A run of sums with its products is one task, and the
/// last product of each entry of J is left to the lane that takes the entry. Operations keep their
/// order, so that the only change to rounding is that a product and a sum may be fused.
struct LaneTasks {
  /// Each comes after those that it reads.
  std::vector<LaneTask> tasks;
  /// In the order of the model's Jacobian.
  std::vector<Product> entries;
};

/// `derivatives` has a node for each entry of the model's Jacobian.
LaneTasks find_lane_tasks(const model::Model& model, std::span<const model::NodeId> derivatives);

}  // namespace manyroots::backends
