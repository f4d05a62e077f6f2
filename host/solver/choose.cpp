#include "host/solver/choose.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <limits>
#include <manyroots/error.hpp>

#include "host/backends/cpu/cpu_engine.hpp"
#include "host/backends/cpu/stages.hpp"
#include "host/backends/gpu/gpu_module.hpp"
#include "host/backends/method_cost.hpp"
#include "host/backends/reference/reference_engine.hpp"
#include "host/backends/scalar/turn_sample.hpp"
#include "host/backends/solutions.hpp"
#include "kernels/methods/all.hpp"

namespace manyroots::solver {
namespace {

using namespace backends;

double cpu_seconds(const Job& job, std::uint64_t rows, int threads) {
  constexpr double vector_work_a_second = 1.5e10;
  constexpr double scalar_work_a_second = 2.5e9;
  const model::Model& model = *job.model;
  const double work = solve_work(model, job.method, model.shape());
  // Without lanes, a band is solved a value at a time unless the blocked dense LU is faster.
  const double row_seconds =
      cpu::choose_linear_algebra(job)
          ? work / vector_work_a_second
          : std::min(work / scalar_work_a_second,
                     solve_work(model, job.method, dense_band(model)) / vector_work_a_second);
  return std::ceil(static_cast<double>(rows) / threads) * row_seconds;
}

/// Loading CUDA to ask about the GPU takes time itself, so the fastest card is weighed first.
bool repays_a_gpu(const Job& job, const Options& options, std::uint64_t rows, const Plan& plan) {
  // A GPU interprets a fit, and is not known to beat the CPU's compiled lanes.
  if (job.model->is_fit) return false;
  const double on_cpu = cpu_seconds(job, rows, plan.threads);
  const auto gains = [&](GpuSpeed speed) {
    return gpu_seconds(job, rows, gpu_threads(options, plan), speed) < on_cpu;
  };
  return on_cpu > 1 && gains({}) && may_have_gpu() && gains(gpu_module().speed());
}

/// Makes the first allocations and launches while the CPU can still take over. A start that is no
/// number ends the row at once.
void run_trial_row(Engine& engine, const model::Model& model) {
  const std::vector<Column> starts(model.size(),
                                   Column::constant(std::numeric_limits<double>::quiet_NaN()));
  Solutions unread(model.size(), 1);
  engine.run({.rows = 1, .starts = starts}, {0, 1}, unread.row_results());
}

std::unique_ptr<Engine> make_gpu_engine(const Job& job, const Options& options, Plan& plan) {
  require_gpu_functions(*job.model);
  GpuChoice choice =
      gpu_module().make_engine(job, options.backend == Backend::cuda_batched, options.devices);
  if (options.backend == Backend::automatic) run_trial_row(*choice.engine, *job.model);
  plan.backend = choice.backend;
  plan.threads = gpu_threads(options, plan);
  plan.advice = std::move(choice.advice);
  return std::move(choice.engine);
}

/// For each method, on the same rows.
std::vector<double> sample_work(Job job, const Batch& sample, std::uint64_t job_rows) {
  const model::Model& model = *job.model;
  // The sample is solved once for each method, without SIMD, so it must be a small share.
  const auto affordable = static_cast<std::uint64_t>(2e5 / iteration_work(model, 0));
  // One row alone often favours a method by luck, so the first few may take a larger share.
  const std::uint64_t few = std::min<std::uint64_t>(job_rows / 512, 8);
  const std::size_t rows = std::min<std::uint64_t>(
      sample.rows, std::clamp<std::uint64_t>(std::max({affordable, few, job_rows / 4096}), 1, 64));
  const double proof = stage_work(model, count_proof());
  const double rescue = 20 * proof;
  std::vector<double> work;
  for (job.method = 0; job.method < kernels::Methods::count; ++job.method) {
    const TurnSample done = sample_turns(job, sample, rows);
    work.push_back(done.all_turns.iterate * iteration_work(model, job.method) +
                   done.all_turns.prove * proof + done.lost * rescue);
  }
  return work;
}

}  // namespace

int choose_method(Job job, const Batch& sample, std::uint64_t job_rows) {
  const std::vector<double> work = sample_work(std::move(job), sample, job_rows);
  return static_cast<int>(std::ranges::min_element(work) - work.begin());
}

void suggest_method(const Job& job, const Batch& sample, std::uint64_t job_rows, Plan& plan) {
  // The estimate is for a quiet, fast core, so such a job takes a second or more.
  constexpr double long_job_seconds = 0.5;
  if (job.method != 0 || plan.backend != Backend::cpu ||
      cpu_seconds(job, job_rows, 1) < long_job_seconds)
    return;
  const std::vector<double> work = sample_work(job, sample, job_rows);
  const auto least = std::ranges::min_element(work);
  if (!(work[0] > 2 * *least)) return;
  plan.advice += fmt::format("{}--method auto would take {}, and be about {:.1f} times as fast",
                             plan.advice.empty() ? "" : "; ", method_names()[least - work.begin()],
                             work[0] / *least);
}

bool is_better_without_lanes(const Job& job, const Options& options, std::uint64_t job_rows) {
  constexpr int smallest_large = 201;
  constexpr std::uint64_t most_rows = 16;
  constexpr std::size_t longest_quickly_recorded = 2000;
  const model::Model& model = *job.model;
  const bool is_large = model.is_fit ? model.nodes.size() > longest_quickly_recorded
                                     : model.sparsity && model.size() >= smallest_large;
  return options.backend == Backend::automatic && is_large && job_rows <= most_rows;
}

std::unique_ptr<Engine> choose_engine(const Job& job, const Options& options,
                                      std::uint64_t job_rows, Plan& plan) {
  plan.backend = options.backend;
  if (options.backend == Backend::reference) return make_reference_engine(job);
  if (is_gpu(options.backend)) return make_gpu_engine(job, options, plan);
  if (options.backend == Backend::automatic && job.model->first_special() != nullptr) {
    if (!options.devices.empty())
      plan.advice = fmt::format("no GPU was used: {} runs only on the CPU",
                                job.model->first_special()->name());
  } else if (options.backend == Backend::automatic) {
    try {
      if (!options.devices.empty() || repays_a_gpu(job, options, job_rows, plan))
        return make_gpu_engine(job, options, plan);
    } catch (const MachineError& error) {
      plan.advice = fmt::format("no GPU was used: {}", error.what());
    }
  }
  plan.backend = Backend::cpu;
  return cpu::make_cpu_engine(job, cpu::preferred_isa(), cpu::Compilation::for_large_batches,
                              job_rows);
}

}  // namespace manyroots::solver
