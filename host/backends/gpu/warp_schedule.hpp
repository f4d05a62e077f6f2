#pragma once

#include <array>
#include <set>

#include "host/backends/gpu/warp_tasks.hpp"
#include "kernels/cuda/warp_layout.hpp"

namespace manyroots::backends {

/// A kernels::cuda::WarpTape, but for the type of its numbers.
struct WarpSchedule {
  struct Term {
    model::NodeId coefficient = model::Graph::zero;
    /// Adding -0 changes nothing, not even the sign of a zero.
    bool is_negated = true;
    unsigned a = kernels::cuda::slot_of_one;
    unsigned b = kernels::cuda::slot_of_one;
    unsigned result = kernels::cuda::no_slot;
    model::Op op = model::Op::add;
    unsigned length = 0;
  };

  std::vector<Term> terms;
  /// By Section: where its terms end, and roughly the instructions that a warp runs for it.
  std::array<unsigned, 3> ends = {};
  std::array<double, 3> instructions = {};
  /// The first slots hold the inputs and what depends on params alone.
  unsigned lasting_slots = 0;
  unsigned slots = 0;
  /// Beyond constants and sums of products.
  std::set<model::Op> operations;
};

/// Packs like tasks into steps for so many lanes, and gives each value a slot while it is needed.
WarpSchedule schedule_for_lanes(const model::Model& model, const LaneTasks& tasks, unsigned lanes);

}  // namespace manyroots::backends
