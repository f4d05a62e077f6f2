#include "host/solver/shared_plan.hpp"

#include <algorithm>
#include <numeric>
#include <optional>

#include "host/backends/gpu/gpu_module.hpp"
#include "host/util/team.hpp"
#include "host/util/thread_pool.hpp"

namespace manyroots::solver {

void take_own_gpu(Options& options, const util::Team& team) {
  if (options.devices.empty()) {
    for (const Gpu& gpu : backends::gpu_module().gpus()) options.devices.push_back(gpu.index);
  }
  options.devices = {options.devices[team.local_rank() % options.devices.size()]};
}

int threads_of_rank(const Options& options, const util::Team* team) {
  if (options.threads > 0) return options.threads;
  if (team == nullptr) return util::usable_cores();
  const int share = static_cast<int>(std::thread::hardware_concurrency()) / team->local_size();
  return std::clamp(share, 1, util::usable_cores());
}

PlannedSolver plan_together(const System& system, Options options, const Batch& sample,
                            std::uint64_t job_rows, util::Team* team) {
  if (team != nullptr && options.threads == 0) options.threads = threads_of_rank(options, team);
  std::optional<Solver> solver;
  Plan plan;
  if (util::leads(team)) plan = solver.emplace(system, options).plan(sample, job_rows);
  if (team == nullptr) return {std::move(*solver), plan};

  util::agree(team, plan.method, plan.backend, plan.piece_rows);
  if (!options.fit) options.method = plan.method;
  options.backend = plan.backend;
  const bool on_gpu = backends::is_gpu(plan.backend);
  if (on_gpu) take_own_gpu(options, *team);
  if (!solver || on_gpu)
    plan.threads = solver.emplace(system, options).plan(sample, job_rows).threads;
  return {std::move(*solver), plan};
}

}  // namespace manyroots::solver
