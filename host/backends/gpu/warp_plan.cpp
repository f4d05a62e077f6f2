#include "host/backends/gpu/warp_plan.hpp"

#include <algorithm>
#include <bit>

#include "host/backends/method_cost.hpp"

namespace manyroots::backends {
namespace {

/// What a block gets on every GPU without asking for more.
constexpr unsigned most_shared_bytes = 48 << 10;
/// Beyond this, so few warps are resident that a team had better have more lanes.
constexpr unsigned ample_shared_bytes = 24 << 10;
/// Scheduling takes a microsecond or two a node.
constexpr std::size_t most_scheduled_nodes = 200'000;

kernels::cuda::TeamMemory lay_out_team(const Job& job, const WarpPlan& plan) {
  const unsigned number = job.precision == Precision::float32 ? 4 : 8;
  const unsigned n = job.model->size();
  const unsigned row = kernels::cuda::shared_row_bytes(n, number);
  const auto aligned = [](unsigned bytes) { return (bytes + 15) / 16 * 16; };
  kernels::cuda::TeamMemory memory{};
  memory.values = row + n * row;
  memory.later_factors = memory.values + aligned(plan.values.slots * number);
  memory.balls = memory.values + aligned(plan.values.lasting_slots * number);
  memory.bytes =
      std::max(memory.later_factors + (count_method(job.method).factorizations - 1) * n * row,
               memory.balls + aligned(plan.balls.slots * 2 * number));
  return memory;
}

}  // namespace

std::set<model::Op> WarpPlan::operations() const {
  std::set<model::Op> all = values.operations;
  all.insert(balls.operations.begin(), balls.operations.end());
  return all;
}

std::optional<WarpPlan> plan_warp(const Job& job) {
  const model::Model& model = *job.model;
  constexpr unsigned most_lanes = kernels::cuda::warp_lanes;
  const unsigned n = model.size();
  // The driver's rules for one unknown take it that every lane holds that one.
  if (n < 2 || n > most_lanes || model.nodes.size() > most_scheduled_nodes) return std::nullopt;
  std::vector<model::NodeId> stated(model.jacobian.size());
  std::ranges::transform(model.jacobian, stated.begin(), &model::Entry::node);
  const LaneTasks tasks = find_lane_tasks(model, stated);
  // The fewer the lanes, the fewer are idle.
  for (unsigned lanes = std::bit_ceil(n); lanes <= most_lanes; lanes *= 2) {
    WarpPlan plan;
    plan.lanes = lanes;
    plan.values = schedule_for_lanes(model, tasks, lanes);
    plan.balls =
        model.true_derivatives.empty()
            ? plan.values
            : schedule_for_lanes(model, find_lane_tasks(model, model.true_derivatives), lanes);
    plan.memory = lay_out_team(job, plan);
    if (plan.shared_bytes() <= (lanes < most_lanes ? ample_shared_bytes : most_shared_bytes))
      return plan;
  }
  return std::nullopt;
}

}  // namespace manyroots::backends
