#include "host/search/search_job.hpp"

#include <cmath>

#include "host/backends/columns.hpp"
#include "host/model/ordering.hpp"

namespace manyroots::search {
namespace {

double step_work(const BoxTape& tape, const BoxTape::Step& step) {
  if (step.op == Op::special)
    return tape.model()->function_of(step).kind == model::Special::integral ? 1e7 : 1e5;
  if (step.exponent != 0) return step.exponent == 2 ? 100 : 400;
  if (step.op == Op::add || step.op == Op::subtract || step.op == Op::negate) return 90;
  if (step.op == Op::multiply) return tape.is_fixed(step.a) ? 130 : 330;
  return step.op == Op::divide ? 600 : 1200;
}

}  // namespace

SearchJob::SearchJob(const std::shared_ptr<const model::Model>& model, const Batch& sample)
    : tape(model), solving(backends::make_job(model, {})) {
  for (int k = 0; k < model->param_count(); ++k) {
    const bool varies = backends::varies(sample.params, k);
    if (varies) varying_params.push_back(k);
    params.push_back(varies ? 0 : backends::param_value(*model, sample, k, 0));
    param_is_given.push_back(backends::is_given(sample.params, k));
  }
  const double n = size();
  const double factoring =
      model->sparsity ? model->sparsity->order().work() : model::band_work(model->band);
  visit_work = 400 + 120 * n + factoring;
  if (relaxes()) visit_work += n * (n * n / 2 + 2.0 * static_cast<double>(model->jacobian.size()));
  const auto is_doubtful = [&](NodeId id) {
    return id < model->params_begin && !(model->enclosed_constants[id].radius < HUGE_VAL) &&
           std::isfinite(model->constants[id]);
  };
  for (const BoxTape::Step& step : tape.steps()) {
    visit_work += step_work(tape, step);
    if (tape.is_always_needed(step.node) && step.op != Op::choose)
      has_doubtful_constant = has_doubtful_constant || is_doubtful(step.a) || is_doubtful(step.b);
  }
}

}  // namespace manyroots::search
