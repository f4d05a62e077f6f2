#include "host/solver/fit_report.hpp"

#include <cmath>
#include <limits>

#include "host/backends/columns.hpp"
#include "host/backends/later_jobs.hpp"
#include "kernels/linalg/symmetric_algebra.hpp"

namespace manyroots::solver {

FitReport::FitReport(backends::Job job, Backend backend)
    : job_(std::move(job)),
      backend_(backend),
      n_(job_.model->size()),
      width_(2 + n_ + kernels::triangle_size(job_.model->size())),
      measured_(n_) {}

void FitReport::add(const Batch& batch, backends::RowRange rows, const Results& results,
                    Summary& summary) {
  starts_.clear();
  for (std::size_t i = 0; i < n_; ++i) starts_.push_back(Column::of(results.x.subspan(i), n_));
  measure(false, {batch.rows, starts_, batch.params, batch.first_row}, rows, 0);
  measure_blurred_rows(batch, rows, results);
  for (std::size_t k = 0, again = 0; k < rows.size(); ++k) {
    const bool is_blurred = again < blurred_.size() && blurred_[again] == rows.begin + k;
    write(is_blurred ? rows.size() + again++ : k, rows.begin + k, results, summary);
  }
}

void FitReport::measure(bool finely, const Batch& batch, backends::RowRange rows,
                        std::size_t place) {
  using kernels::LaterStage;
  std::unique_ptr<backends::Engine>& engine = engines_.at(finely ? 1 : 0);
  if (!engine)
    engine = rescue::make_later_engine(
        job_, finely ? LaterStage::measure_finely : LaterStage::measure, backend_);
  if (measured_.status.size() < place + rows.size()) {
    measured_.resize(place + rows.size());
    memory_.resize((place + rows.size()) * width_);
  }
  backends::RowResults results = measured_.row_results().from(place, n_);
  results.memory = &memory_[place * width_];
  results.memory_size = width_;
  engine->run(batch, rows, results);
}

/// Where the data fit almost exactly, the residuals need more digits than the samples have.
void FitReport::measure_blurred_rows(const Batch& batch, backends::RowRange rows,
                                     const Results& results) {
  blurred_.clear();
  for (std::size_t k = 0; k < rows.size(); ++k) {
    if (measured_.status[k] == Status::stalled &&
        results.status[rows.begin + k] == Status::converged)
      blurred_.push_back(rows.begin + k);
  }
  if (blurred_.empty()) return;
  params_.assign(batch.params.begin(), batch.params.end());
  packed_.resize(blurred_.size() * (n_ + params_.size()));
  double* next = packed_.data();
  for (std::vector<Column>* columns : {&starts_, &params_}) {
    for (std::size_t i = 0; i < columns->size(); ++i) {
      if (!backends::varies(*columns, i)) continue;
      for (const std::size_t row : blurred_)
        *next++ = backends::value_at(batch, (*columns)[i], row);
      (*columns)[i] = Column::of({next - blurred_.size(), next});
    }
  }
  measure(true, {blurred_.size(), starts_, params_}, {0, blurred_.size()}, rows.size());
}

void FitReport::write(std::size_t place, std::size_t row, const Results& results,
                      Summary& summary) const {
  using Limits = std::numeric_limits<double>;
  const double* const memory = &memory_[place * width_];
  const double* const is_loose = memory + 2;
  const double* const covariance = is_loose + n_;
  const int missing = job_.model->equation_count() - static_cast<int>(memory[0]);
  summary.missing_samples += missing;
  summary.rows_missing_samples += missing > 0 ? 1 : 0;

  Status& status = results.status[row];
  const bool has_point = status != Status::bad_input;
  if (!results.residual.empty())
    results.residual[row] = has_point ? memory[1] : Limits::quiet_NaN();
  if (!results.rss.empty())
    results.rss[row] = has_point ? measured_.residual[place] : Limits::quiet_NaN();
  const bool converged = status == Status::converged;
  const bool rests = status == Status::stalled;
  const int n = job_.model->size();
  for (int i = 0; i < n; ++i) {
    const bool is_undetermined = rests && is_loose[i] != 0;
    if (is_undetermined) {
      summary.undetermined.set(i);
      status = Status::singular;
    }
    const double unproved = is_undetermined ? Limits::infinity() : Limits::quiet_NaN();
    if (!results.standard_errors.empty())
      results.standard_errors[row * n_ + i] =
          converged ? std::sqrt(covariance[kernels::triangle_index(i, i)]) : unproved;
    for (int j = 0; j < n && !results.covariance.empty(); ++j)
      results.covariance[(row * n_ + i) * n_ + j] = converged
                                                        ? covariance[kernels::triangle_index(i, j)]
                                                        : (i == j ? unproved : Limits::quiet_NaN());
  }
  if (!rests || status == Status::stalled) return;
  --summary.rows_by_status[static_cast<std::size_t>(Status::stalled)];
  ++summary.rows_by_status[static_cast<std::size_t>(Status::singular)];
}

}  // namespace manyroots::solver
