#pragma once

#include <array>
#include <functional>
#include <memory>
#include <span>
#include <tuple>
#include <vector>

#include "host/backends/engine.hpp"
#include "host/backends/job.hpp"
#include "host/backends/solutions.hpp"

namespace manyroots::proof {
class RootMemo;
}

namespace manyroots::rescue {

using kernels::LaterStage;

/// A row of a batch, and what a stage is given for it.
struct RowRequest : kernels::StageRequest {
  std::size_t row = 0;
};

/// The CPU's engine for a later stage of a job.
std::unique_ptr<backends::Engine> make_later_engine(const backends::Job& job, LaterStage stage,
                                                    Backend backend);

/// Packs rows into a batch of their own, so that they fill whole tiles again, and runs a later
/// stage on it. Each stage's engine is made when a row first needs it.
class StageRunner {
 public:
  StageRunner(backends::Job job, Backend backend);
  StageRunner(const StageRunner&) = delete;
  StageRunner& operator=(const StageRunner&) = delete;
  ~StageRunner();

  /// `pause` is called now and then in slow work, and may throw.
  void run(LaterStage stage, const Batch& batch, std::span<const RowRequest> requests,
           const std::function<void()>* pause = nullptr);

  /// For a request of the last run.
  [[nodiscard]] kernels::StageOutcome outcome(std::size_t k) const {
    kernels::StageOutcome outcome{&found_.x[k * n_], &anchors_[k * n_],    1,
                                  found_.status[k],  found_.iterations[k], found_.residual[k]};
    if (k < claims_.size()) std::tie(outcome.proof, outcome.is_isolated) = claims_[k];
    return outcome;
  }

 private:
  void pack(const Batch& batch, bool is_first_pass);
  void run_last_resort(const Batch& batch, const std::function<void()>* pause);
  template <class Value>
  Column gather(const Value& value);
  Column gather(const Batch& batch, std::span<const Column> columns, std::size_t index);

  backends::Job job_;
  Backend backend_;
  std::size_t n_;
  std::array<std::unique_ptr<backends::Engine>, kernels::later_stage_count> engines_;
  std::unique_ptr<proof::RootMemo> last_resort_;

  std::span<const RowRequest> requests_;
  std::vector<double> values_;
  std::size_t values_used_ = 0;
  std::vector<Column> starts_;
  std::vector<Column> params_;
  backends::Solutions found_;
  std::vector<double> anchors_;
  /// What the last resort proved of each root, and whether that is isolated.
  std::vector<std::pair<Proof, bool>> claims_;
};

}  // namespace manyroots::rescue
