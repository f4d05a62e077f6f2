#pragma once

#include <manyroots/options.hpp>

#include "host/search/findings.hpp"
#include "host/search/gpu_pruner.hpp"
#include "host/search/lane_worker.hpp"

namespace manyroots::search {

/// What the searches of a job share, with its back end chosen.
class SearchPlan {
 public:
  /// Fills in the back end of `plan`. An automatic one is a GPU if that is preferred and works.
  SearchPlan(const std::shared_ptr<const model::Model>& model, const Batch& sample,
             const Options& options, bool prefers_gpu, Plan& plan);

  SearchJob job;
  Backend backend;
  std::vector<int> devices;
  LaneCode lanes;
  /// Only for a GPU.
  std::optional<GpuProgram> on_gpu;
};

/// Branch and prune for the rows of a batch. A row's findings depend on nothing but that row.
class RootSearch {
 public:
  /// Searches that run at once take the GPUs in turn by their `index`. One that is `lone` has a
  /// single row, which gets every digit of its roots.
  RootSearch(SearchPlan& plan, int threads, int index, bool is_lone);

  /// The box is n lower ends and n upper ones. A row with a param that is no number is left
  /// undecided.
  Findings run(const Batch& batch, std::span<const double> box, std::uint64_t most_boxes,
               const Control& control);

 private:
  void load_rows(const Batch& batch, std::span<const double> box, Boxes& open, Findings& findings);
  Pruner& next_pruner();
  void verify(Findings& findings);

  SearchPlan& plan_;
  const SearchJob& job_;
  bool is_lone_;
  bool uses_lanes_;
  std::unique_ptr<Pruner> pruner_;
  std::unique_ptr<Pruner> scalar_pruner_;
  std::unique_ptr<BoxWorker> lane_worker_;
  std::unique_ptr<BoxWorker> scalar_worker_;
  LeafVerifier verifier_;
  RowEffort effort_;
  Leaves leaves_;
};

/// The boxes that take a few seconds on one core.
std::uint64_t default_effort(const SearchJob& job);
inline std::uint64_t default_row_effort(const SearchJob& job) {
  return default_effort(job) / 16 + 1;
}

}  // namespace manyroots::search
