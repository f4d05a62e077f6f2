#include "host/rescue/stage_runner.hpp"

#include "host/backends/columns.hpp"
#include "host/backends/cpu/cpu_engine.hpp"
#include "host/backends/later_jobs.hpp"
#include "host/backends/reference/reference_engine.hpp"
#include "host/proof/root_memo.hpp"

namespace manyroots::rescue {

std::unique_ptr<backends::Engine> make_later_engine(const backends::Job& job, LaterStage stage,
                                                    Backend backend) {
  const backends::Job later = backends::later_job(job, stage);
  return backend == Backend::reference ? backends::make_reference_engine(later)
                                       : cpu::make_cpu_engine(later, cpu::preferred_isa());
}

StageRunner::StageRunner(backends::Job job, Backend backend)
    : job_(std::move(job)), backend_(backend), n_(job_.model->size()), found_(n_) {}

StageRunner::~StageRunner() = default;

void StageRunner::run(LaterStage stage, const Batch& batch, std::span<const RowRequest> requests,
                      const std::function<void()>* pause) {
  requests_ = requests;
  claims_.clear();
  if (found_.status.size() < requests.size()) {
    found_.resize(requests.size());
    anchors_.resize(requests.size() * n_);
  }
  if (stage == LaterStage::last_resort) return run_last_resort(batch, pause);
  std::unique_ptr<backends::Engine>& engine = engines_[static_cast<std::size_t>(stage)];
  if (!engine) engine = make_later_engine(job_, stage, backend_);
  pack(batch, is_a_first_pass(stage));
  backends::RowResults results = found_.row_results();
  results.error = anchors_.data();
  engine->run({requests.size(), starts_, params_}, {0, requests.size()}, results);
}

template <class Value>
Column StageRunner::gather(const Value& value) {
  const std::size_t count = requests_.size();
  double* const values = &values_[std::exchange(values_used_, values_used_ + count)];
  for (std::size_t k = 0; k < count; ++k) values[k] = value(requests_[k]);
  return Column::of({values, count});
}

Column StageRunner::gather(const Batch& batch, std::span<const Column> columns, std::size_t index) {
  if (!backends::varies(columns, index)) return columns.empty() ? Column{} : columns[index];
  return gather([&, column = columns[index]](const RowRequest& request) {
    return backends::value_at(batch, column, request.row);
  });
}

void StageRunner::pack(const Batch& batch, bool is_first_pass) {
  const std::size_t needed = (2 * n_ + 2 + batch.params.size()) * requests_.size();
  if (values_.size() < needed) values_.resize(needed);
  values_used_ = 0;
  starts_.clear();
  params_.clear();
  for (std::size_t k = 0; k < batch.params.size(); ++k)
    params_.push_back(gather(batch, batch.params, k));
  for (std::size_t i = 0; i < n_; ++i) {
    starts_.push_back(requests_[0].start == nullptr
                          ? gather(batch, batch.starts, i)
                          : gather([&](const RowRequest& request) { return request.start[i]; }));
  }
  if (is_first_pass) return;
  for (std::size_t i = 0; i < n_; ++i)
    starts_.push_back(gather([&](const RowRequest& request) { return request.point[i]; }));
  starts_.push_back(gather([](const RowRequest& request) { return request.iterations; }));
  starts_.push_back(gather([](const RowRequest& request) { return request.setting; }));
}

void StageRunner::run_last_resort(const Batch& batch, const std::function<void()>* pause) {
  if (!last_resort_) last_resort_ = std::make_unique<proof::RootMemo>(job_);
  claims_.resize(requests_.size());
  for (std::size_t k = 0; k < requests_.size(); ++k) {
    const RowRequest& request = requests_[k];
    const auto root = last_resort_->prove(
        batch, request.row, {{request.point, n_}, {request.start, n_}, request.setting != 0},
        pause);
    found_.status[k] = root ? Status::converged : Status::stalled;
    if (!root) continue;
    std::ranges::copy(root->x, &found_.x[k * n_]);
    std::ranges::copy(root->error, &anchors_[k * n_]);
    found_.residual[k] = root->residual;
    claims_[k] = {root->kind, root->is_isolated};
  }
}

}  // namespace manyroots::rescue
