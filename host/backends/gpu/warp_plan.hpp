#pragma once

#include <optional>

#include "host/backends/gpu/warp_schedule.hpp"
#include "host/backends/job.hpp"

namespace manyroots::backends {

/// How the lanes of a GPU's warp share a system.
struct WarpPlan {
  /// Of each team, which solves one system.
  unsigned lanes = 0;
  WarpSchedule values;
  /// The same, unless a functor gave its own Jacobian.
  WarpSchedule balls;
  kernels::cuda::TeamMemory memory = {};

  [[nodiscard]] unsigned teams() const { return kernels::cuda::warp_lanes / lanes; }
  [[nodiscard]] unsigned shared_bytes() const { return teams() * memory.bytes; }
  [[nodiscard]] std::set<model::Op> operations() const;
};

/// None unless the system has 2 to 32 unknowns, and its values fit in shared memory.
std::optional<WarpPlan> plan_warp(const Job& job);

}  // namespace manyroots::backends
