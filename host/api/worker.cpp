#include "host/api/worker.hpp"

#include <algorithm>
#include <cstring>
#include <limits>

namespace manyroots::api {
namespace {

template <class T>
T* place_for(std::span<T> wanted, std::vector<T>& spare, backends::RowRange rows) {
  if (!wanted.empty()) return &wanted[rows.begin];
  if (spare.size() < rows.size()) spare.resize(rows.size());
  return spare.data();
}

std::size_t next_failure(const Status* status, std::size_t from, std::size_t end) {
  for (std::uint64_t eight = 0; from + sizeof eight <= end; from += sizeof eight) {
    std::memcpy(&eight, status + from, sizeof eight);
    if (eight != 0) break;
  }
  while (from < end && status[from] == Status::converged) ++from;
  return from;
}

}  // namespace

void Worker::run(const Batch& batch, backends::RowRange rows, const Results& results,
                 const std::function<void()>& pause) {
  const std::size_t n = job_.model->size();
  const std::size_t count = rows.size();
  const backends::RowResults out{&results.x[rows.begin * n], &results.status[rows.begin],
                                 place_for(results.iterations, iterations_, rows),
                                 place_for(results.residual, residuals_, rows)};
  engine_->run(batch, rows, out);
  range_check_.run(batch, rows, out);
  hole_check_.run(batch, rows, out);

  summary.rows_by_status[0] += count;
  for (std::size_t k = 0; (k = next_failure(out.status, k, count)) < count; ++k) {
    if (!second_pass_) second_pass_ = std::make_unique<second_pass::SecondPass>(job_);
    if (job_.mode.guarded) pause();
    second_pass_->run(batch, rows.begin + k,
                      {out.x + k * n, out.status[k], out.iterations[k], out.residual[k]}, pause);
    --summary.rows_by_status[0];
    ++summary.rows_by_status[static_cast<std::size_t>(out.status[k])];
  }
  std::uint64_t iterations = 0;
  for (std::size_t k = 0; k < count; ++k)
    iterations += static_cast<std::uint32_t>(out.iterations[k]);
  summary.iterations += iterations;
  if (!results.sensitivities.empty() || !results.condition.empty())
    add_sensitivities(batch, rows, results);
}

void Worker::add_sensitivities(const Batch& batch, backends::RowRange rows,
                               const Results& results) {
  constexpr double nan = std::numeric_limits<double>::quiet_NaN();
  const std::size_t n = job_.model->size();
  const std::size_t entries = results.sensitivities.empty() ? 0 : n * job_.model->param_count();
  if (!sensitivities_) sensitivities_ = std::make_unique<second_pass::Sensitivities>(job_);
  for (std::size_t row = rows.begin; row < rows.end; ++row) {
    const bool converged = results.status[row] == Status::converged;
    double* derivatives = results.sensitivities.data() + row * entries;
    if (converged) sensitivities_->load(batch, row, &results.x[row * n]);
    if (converged && entries > 0) sensitivities_->write_derivatives(derivatives);
    if (!converged) std::fill_n(derivatives, entries, nan);
    if (!results.condition.empty())
      results.condition[row] = converged ? sensitivities_->condition() : nan;
  }
}

}  // namespace manyroots::api
