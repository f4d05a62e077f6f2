#include "host/backends/gpu/gpu_cost.hpp"

#include <algorithm>

#include "host/backends/cpu/stages.hpp"
#include "host/backends/gpu/kernel_size.hpp"
#include "host/backends/method_cost.hpp"

namespace manyroots::backends {
namespace {

/// Watchdogs allow two seconds or more, and three streams share the GPU.
constexpr double longest_launch_seconds = 0.1;

double number_bytes(const Job& job) { return job.precision == Precision::float32 ? 4 : 8; }

/// Half of the peak.
double work_a_second(const Job& job, GpuSpeed speed) {
  const int slowdown = job.precision == Precision::float32 ? 1 : speed.double_slowdown;
  return speed.multiprocessors * 1e11 / std::max(slowdown, 2);
}

/// One stage for one row of cuda-batched, whose matrices are dense whatever the system's band.
double batched_stage_seconds(const Job& job, GpuSpeed speed, const MethodCounts& counts,
                             bool is_proof) {
  const model::Model& model = *job.model;
  const double n = model.size();
  const double inverse = is_proof ? n * n * n : 0;
  const double work = stage_work(model, counts, dense_band(model)) + inverse;

  const CompiledParts parts = compiled_parts(model);
  const double residual_nodes = model.jacobian_begin - model.params_begin;
  const auto all_nodes = static_cast<double>(model.nodes.size() - model.params_begin);
  // A step of the tape reads two values and writes one, and a ball is four numbers.
  double tape = is_proof && parts != CompiledParts::all ? 12 * (residual_nodes + all_nodes) : 0;
  if (parts == CompiledParts::none)
    tape += 3 * (counts.residuals * residual_nodes + counts.jacobians * all_nodes);
  const int passes_over_a_matrix = 2 * counts.jacobians + 3 * counts.matrix_sums +
                                   5 * counts.factorizations + counts.solves +
                                   counts.multiplications;
  const double numbers = passes_over_a_matrix * n * n + 4 * n * counts.vectors() + tape;
  const double memory = numbers * number_bytes(job) / (speed.multiprocessors * 8e9);

  // A batched LU reaches a few per cent of the peak. cuSOLVER's waits for each column's pivot.
  if (model.size() < first_cusolver_size)
    return memory + work / std::min(work_a_second(job, speed), speed.multiprocessors * 3e9);
  return memory + work / work_a_second(job, speed) +
         n * (3e-6 * counts.factorizations + 3e-7 * counts.solves);
}

/// Roughly the instructions that a warp runs for a stage, as counted in the kernel's PTX.
double warp_instructions(const Job& job, const WarpPlan& plan, bool is_proof) {
  const MethodCounts counts = is_proof ? count_proof() : count_method(job.method);
  const double n = job.model->size();
  const auto [of_params, of_residual, of_jacobian] = plan.values.instructions;
  // The first Jacobian of an iteration takes up the values of F.
  const double tapes = (counts.residuals + counts.jacobians - 1) * of_residual +
                       counts.jacobians * (of_jacobian + 12 * n);
  const double algebra = counts.factorizations * (n + 30) * n + counts.solves * 20 * n +
                         (counts.multiplications + counts.matrix_sums) * 2 * n;
  const double balls = 2 * (2 * (of_params + of_residual) + of_jacobian) + 45 * n;
  return tapes + algebra + 400 + (is_proof ? balls : 0);
}

/// The rest move data and indices.
constexpr double floating_share_of_a_warp = 0.25;

/// For each row that the warp holds. Shared memory leaves room for so few warps that a
/// multiprocessor starts about one instruction a cycle, of four that it could.
double warp_row_seconds(const Job& job, const WarpPlan& plan, GpuSpeed speed, double instructions) {
  const double floating = floating_share_of_a_warp * kernels::cuda::warp_lanes;
  return instructions / plan.teams() *
         std::max(1 / (speed.multiprocessors * 1.5e9), floating / work_a_second(job, speed));
}

double longest_row_instructions(const Job& job, const WarpPlan& plan) {
  // A team may wait a turn for each that it takes.
  return job.first_pass_iterations *
         (warp_instructions(job, plan, false) + warp_instructions(job, plan, true));
}

double longest_row_work(const Job& job) {
  if (const std::optional<WarpPlan> plan = warp_form(job))
    return floating_share_of_a_warp * longest_row_instructions(job, *plan);
  return job.first_pass_iterations *
         std::max(iteration_work(*job.model, job.method), stage_work(*job.model, count_proof()));
}

double batched_row_seconds(const Job& job, GpuSpeed speed) {
  return typical_iterations * batched_stage_seconds(job, speed, count_method(job.method), false) +
         batched_stage_seconds(job, speed, count_proof(), true);
}

/// Each step reads two doubles from memory and writes one.
double recorded_row_seconds(const Job& job, GpuSpeed speed) {
  return solve_work(*job.model, job.method, job.model->shape()) * 24 /
         (speed.multiprocessors * 8e9);
}

double typical_row_seconds(const Job& job, GpuForm form, GpuSpeed speed) {
  if (form == GpuForm::recorded) return recorded_row_seconds(job, speed);
  if (form == GpuForm::batched) return batched_row_seconds(job, speed);
  const std::optional<WarpPlan> plan = warp_form(job);
  if (!plan) return solve_work(*job.model, job.method, job.model->band) / work_a_second(job, speed);
  return warp_row_seconds(job, *plan, speed,
                          typical_iterations * warp_instructions(job, *plan, false) +
                              warp_instructions(job, *plan, true));
}

}  // namespace

GpuForm form_without_kernel(const Job& job) {
  return cpu::can_be_unrolled(job) && recorded_row_seconds(job, {}) < batched_row_seconds(job, {})
             ? GpuForm::recorded
             : GpuForm::batched;
}

GpuForm gpu_form(const Job& job) {
  return fits_one_kernel(job) ? GpuForm::fused : form_without_kernel(job);
}

double gpu_seconds(const Job& job, std::uint64_t rows, int threads, GpuSpeed speed) {
  const GpuForm form = gpu_form(job);
  const double device = typical_row_seconds(job, form, speed);
  const double n = job.model->size();
  const double bus = ((n + 1) * sizeof(double) + 5) / 1e10;
  const double unpacking = (n + 2) * 1e-9 / threads;
  const double loading = form == GpuForm::batched ? 2 : 1;
  return loading + (form == GpuForm::recorded ? 0 : compile_seconds(job)) +
         static_cast<double>(rows) * std::max({device, bus, unpacking});
}

bool row_ends_within_watchdog(const Job& job) {
  // One instruction in double after another, on a consumer card.
  constexpr double work_a_second_of_a_thread = 2e7;
  return longest_row_work(job) / work_a_second_of_a_thread < 5 * longest_launch_seconds;
}

std::size_t rows_within_watchdog(const Job& job, bool batched, GpuSpeed speed) {
  const std::optional<WarpPlan> plan = batched ? std::nullopt : warp_form(job);
  // No launch of cuda-batched does more than the proof's stage.
  const double row_seconds =
      batched ? batched_stage_seconds(job, speed, count_proof(), true)
      : plan  ? warp_row_seconds(job, *plan, speed, longest_row_instructions(job, *plan))
              : longest_row_work(job) / work_a_second(job, speed);
  return static_cast<std::size_t>(longest_launch_seconds / row_seconds);
}

}  // namespace manyroots::backends
