#include "host/solver/worker.hpp"

#include <algorithm>
#include <cstring>
#include <limits>

#include "host/backends/columns.hpp"

namespace manyroots::solver {
namespace {

template <class T>
T* place_in(std::span<T> wanted, std::size_t index) {
  return wanted.empty() ? nullptr : wanted.data() + index;
}

template <class T>
void provide(T*& place, std::vector<T>& spare, std::size_t count) {
  if (place != nullptr) return;
  if (spare.size() < count) spare.resize(count);
  place = spare.data();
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
                 std::optional<int> device, const std::function<void()>& pause) {
  const std::size_t n = job_.model->size();
  backends::RowResults out{
      place_in(results.x, rows.begin * n),      place_in(results.status, rows.begin),
      place_in(results.iterations, rows.begin), place_in(results.residual, rows.begin),
      place_in(results.error, rows.begin * n),  place_in(results.proof, rows.begin)};
  const bool wants_derivatives = !results.sensitivities.empty() || !results.condition.empty();
  if (wants_derivatives) provide(out.proof, proofs_, rows.size());
  if (backends::GpuEngine* gpu = engine_->as_gpu()) {
    run_on_gpu(*gpu, {&batch, rows, out, device, &pause});
  } else {
    run_on_cpu(batch, rows, out, pause);
  }
  if (job_.model->is_fit) {
    if (!fit_report_) fit_report_ = std::make_unique<FitReport>(job_, backend_);
    fit_report_->add(batch, rows, results, summary);
  }
  if (device || out.proof == nullptr) return;
  if (wants_derivatives) add_sensitivities(batch, rows, results, out.proof);
  if (job_.mode.bounded)
    std::replace(out.proof, out.proof + rows.size(), kernels::unique_on_bound, Proof::exists);
}

void Worker::run_on_cpu(const Batch& batch, backends::RowRange rows, backends::RowResults results,
                        const std::function<void()>& pause) {
  const std::size_t count = rows.size();
  provide(results.iterations, iterations_, count);
  provide(results.residual, residuals_, count);
  engine_->run(batch, rows, results);
  if (results.proof != nullptr) std::fill_n(results.proof, count, Proof::unique);
  failed_.clear();
  for (std::size_t k = 0; (k = next_failure(results.status, k, count)) < count; ++k)
    failed_.push_back(static_cast<std::uint32_t>(k));
  std::uint64_t iterations = 0;
  for (std::size_t k = 0; k < count; ++k)
    iterations += static_cast<std::uint32_t>(results.iterations[k]);
  for (const std::size_t k : failed_) iterations -= results.iterations[k];
  summary.iterations += iterations;
  summary.rows_by_status[0] += count - failed_.size();
  if (failed_.empty()) return;
  later_stages().begin(batch, rows.begin, failed_, results, left_.open);
  later_stages().finish(batch, rows.begin, left_.open, pause);
  count_open_rows();
  write_open_rows(results);
}

void Worker::run_on_gpu(backends::GpuEngine& engine, const backends::GpuPiece& piece) {
  left_.open.resize(0);
  left_.inputs.clear();
  summary += engine.solve(piece, left_);
  if (left_.open.size() == 0) return;
  finish_leftovers(piece);
  count_open_rows();
  piece.device ? engine.store(piece, left_.open) : write_open_rows(piece.results);
}

/// They become a batch of their own, since the values of the piece's may be on the GPU.
void Worker::finish_leftovers(const backends::GpuPiece& piece) {
  const std::size_t n = job_.model->size();
  const auto packed = [&](std::span<const Column> given, std::size_t first) {
    std::vector<Column> columns(given.begin(), given.end());
    for (std::size_t k = 0; k < given.size(); ++k) {
      if (backends::varies(given, k))
        columns[k] =
            Column::of(std::span(left_.inputs).subspan(first + k), n + job_.model->param_count());
    }
    return columns;
  };
  const std::vector<Column> starts = packed(piece.batch->starts, 0);
  const std::vector<Column> params = packed(piece.batch->params, n);
  std::vector<kernels::OpenRow>& open = left_.open.rows;
  std::vector<std::uint32_t> in_piece(open.size());
  for (std::uint32_t k = 0; k < open.size(); ++k) in_piece[k] = std::exchange(open[k].row, k);
  later_stages().finish({open.size(), starts, params}, 0, left_.open, *piece.pause);
  for (std::size_t k = 0; k < open.size(); ++k) open[k].row = in_piece[k];
}

rescue::LaterStages& Worker::later_stages() {
  if (!later_stages_) later_stages_ = std::make_unique<rescue::LaterStages>(job_, backend_);
  return *later_stages_;
}

void Worker::count_open_rows() {
  for (const kernels::OpenRow& row : left_.open.rows) {
    ++summary.rows_by_status[static_cast<std::size_t>(row.status)];
    summary.iterations += row.iterations;
    summary.no_root += row.proof == Proof::no_root ? 1 : 0;
    summary.near_misses += row.refusals > 0 && row.status != Status::converged ? 1 : 0;
    summary.not_isolated += row.is_isolated ? 0 : 1;
  }
}

void Worker::write_open_rows(const backends::RowResults& results) {
  backends::OpenRows& open = left_.open;
  for (std::size_t k = 0; k < open.size(); ++k)
    results.write(open.rows[k], open.vectors_of(k), job_.model->size(), kernels::unique_on_bound);
}

void Worker::add_sensitivities(const Batch& batch, backends::RowRange rows, const Results& results,
                               const Proof* proofs) {
  constexpr double nan = std::numeric_limits<double>::quiet_NaN();
  const std::size_t n = job_.model->size();
  const std::size_t entries = results.sensitivities.empty() ? 0 : n * job_.model->param_count();
  if (!sensitivities_) sensitivities_ = std::make_unique<Sensitivities>(job_);
  for (std::size_t row = rows.begin; row < rows.end; ++row) {
    const bool converged = results.status[row] == Status::converged;
    double* derivatives = results.sensitivities.data() + row * entries;
    const Proof proof = proofs[row - rows.begin];
    if (converged) {
      sensitivities_->load(batch, row, &results.x[row * n],
                           proof == kernels::unique_on_bound ? Proof::unique : proof);
    }
    if (converged && entries > 0) sensitivities_->write_derivatives(derivatives);
    if (!converged) std::fill_n(derivatives, entries, nan);
    if (!results.condition.empty())
      results.condition[row] = converged ? sensitivities_->condition() : nan;
  }
}

}  // namespace manyroots::solver
