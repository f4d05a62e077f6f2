#pragma once

#include <manyroots/solver.hpp>

namespace manyroots::api {

/// A solver with its automatic choices made. In a team, rank 0 makes them for all, and cuts the
/// pieces for all, so that the results are those of a single process.
struct PlannedSolver {
  Solver solver;
  Plan plan;
};

PlannedSolver plan_together(const System& system, Options options, const Batch& sample,
                            std::uint64_t job_rows, util::Team* team);

}  // namespace manyroots::api
