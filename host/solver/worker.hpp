#pragma once

#include <manyroots/error.hpp>
#include <manyroots/solver.hpp>
#include <memory>
#include <vector>

#include "host/backends/gpu/gpu_engine.hpp"
#include "host/rescue/later_stages.hpp"
#include "host/solver/fit_report.hpp"
#include "host/solver/sensitivities.hpp"

namespace manyroots::solver {

/// One thread's share of a solver: every stage, over a piece of a batch.
class Worker {
 public:
  Worker(backends::Job job, Backend backend, std::unique_ptr<backends::Engine> engine)
      : job_(std::move(job)), backend_(backend), engine_(std::move(engine)) {}

  /// `device` is the GPU that holds the batch's values and the results, if one does. `pause()` is
  /// called now and then in slow work.
  void run(const Batch& batch, backends::RowRange rows, const Results& results,
           std::optional<int> device, const std::function<void()>& pause);

  Summary summary;

 private:
  void run_on_cpu(const Batch& batch, backends::RowRange rows, backends::RowResults results,
                  const std::function<void()>& pause);
  void run_on_gpu(backends::GpuEngine& engine, const backends::GpuPiece& piece);
  void finish_leftovers(const backends::GpuPiece& piece);
  rescue::LaterStages& later_stages();
  void count_open_rows();
  void write_open_rows(const backends::RowResults& results);
  void add_sensitivities(const Batch& batch, backends::RowRange rows, const Results& results,
                         const Proof* proofs);

  backends::Job job_;
  Backend backend_;
  std::unique_ptr<backends::Engine> engine_;
  /// Counted from the first row of the piece.
  std::vector<std::uint32_t> failed_;
  backends::Leftovers left_;
  // Most jobs never need these.
  std::unique_ptr<rescue::LaterStages> later_stages_;
  std::unique_ptr<Sensitivities> sensitivities_;
  std::unique_ptr<FitReport> fit_report_;
  // For the results that the caller does not want.
  std::vector<std::int32_t> iterations_;
  std::vector<double> residuals_;
  std::vector<Proof> proofs_;
};

}  // namespace manyroots::solver
