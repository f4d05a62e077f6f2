#include "host/backends/later_jobs.hpp"

#include <algorithm>

#include "kernels/rescue/restart.hpp"

namespace manyroots::backends {
namespace {

struct Effort {
  int restarts;
  bool explores;
};

/// Rows with no root pay for all of it, so it goes by how many minima |F| is likely to have: more
/// with more unknowns, and without end where an unknown that is no angle feeds a sine. In a large
/// system each try is dear. Exploring would carry angles away, whose restarts cover a turn anyway.
Effort effort_for(const model::Model& model) {
  using model::Op;
  const auto uses = [&](std::initializer_list<Op> functions) {
    return std::any_of(
        model.nodes.begin() + model.residual_begin, model.nodes.end(),
        [&](const model::Node& node) { return std::ranges::count(functions, node.op) > 0; });
  };
  if (model.is_fit) return {kernels::most_restarts, false};
  const int n = model.size();
  const bool has_angles = !model.radians.empty();
  if (n == 2 && (has_angles || !uses({Op::sin, Op::cos, Op::tan})))
    return {
        uses({Op::exp, Op::expm1, Op::log, Op::log1p, Op::log10, Op::log2, Op::pow, Op::special})
            ? 9
            : 5,
        false};
  return {n <= 12 ? kernels::most_restarts : n <= 100 ? 6 : 2, !has_angles};
}

}  // namespace

Job later_job(Job job, kernels::LaterStage stage) {
  using kernels::LaterStage;
  job.precision = Precision::float64;
  if (stage == LaterStage::first_pass) return job;
  job.method = method_index("newton");
  job.mode.guarded = stage == LaterStage::wander;
  job.mode.stop_on_step = false;
  job.first_pass_iterations = job.max_iterations;
  if (stage == LaterStage::polish) {
    job.first_pass_iterations = kernels::polishing_iterations;
  } else if (stage == LaterStage::wander) {
    job.first_pass_iterations = kernels::wandering_iterations;
    job.mode.gives_up = false;
  } else {
    job.stage = stage;
  }
  return job;
}

kernels::RouteRules route_rules(const Job& job) {
  const Effort effort = effort_for(*job.model);
  return {.n = job.model->size(),
          .max_iterations = job.max_iterations,
          .rtol = job.rtol,
          .atol = job.atol,
          .guarded = job.mode.guarded,
          .stop_on_step = job.mode.stop_on_step,
          .bounded = job.mode.bounded,
          .is_float = job.precision == Precision::float32,
          .first_pass_is_whole = job.first_pass_iterations == job.max_iterations,
          .restarts = effort.restarts,
          .explores = effort.explores,
          .fits = job.model->is_fit};
}

}  // namespace manyroots::backends
