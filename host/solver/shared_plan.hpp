#pragma once

#include <manyroots/solver.hpp>

namespace manyroots::solver {

/// Those that were asked for, or else this rank's share of its machine.
int threads_of_rank(const Options& options, const util::Team* team);

/// Ranks on one machine take its GPUs in turn. A scheduler may have shown each rank only its own.
void take_own_gpu(Options& options, const util::Team& team);

/// A solver with its automatic choices made. In a team, rank 0 makes them for all, and cuts the
/// pieces for all, so that the results are those of a single process.
struct PlannedSolver {
  Solver solver;
  Plan plan;
};

PlannedSolver plan_together(const System& system, Options options, const Batch& sample,
                            std::uint64_t job_rows, util::Team* team);

}  // namespace manyroots::solver
