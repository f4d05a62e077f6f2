#pragma once

#include <manyroots/solver.hpp>

#include "host/backends/solutions.hpp"
#include "host/rescue/stage_runner.hpp"

namespace manyroots::solver {

/// Adds what is reported of finished fits: their residuals, their covariance, the samples that they
/// lacked and the unknowns that their data do not determine.
class FitReport {
 public:
  FitReport(backends::Job job, Backend backend);

  /// The summary has counted the rows already.
  void add(const Batch& batch, backends::RowRange rows, const Results& results, Summary& summary);

 private:
  void measure(bool finely, const Batch& batch, backends::RowRange rows, std::size_t place);
  void measure_blurred_rows(const Batch& batch, backends::RowRange rows, const Results& results);
  void write(std::size_t place, std::size_t row, const Results& results, Summary& summary) const;

  backends::Job job_;
  Backend backend_;
  std::size_t n_;
  /// Of a row's kernels::Measure::Memory.
  std::size_t width_;
  std::array<std::unique_ptr<backends::Engine>, 2> engines_;
  /// The rows of the piece, and after them those that were measured again.
  backends::Solutions measured_;
  std::vector<double> memory_;
  std::vector<std::size_t> blurred_;
  std::vector<Column> starts_;
  std::vector<Column> params_;
  std::vector<double> packed_;
};

}  // namespace manyroots::solver
