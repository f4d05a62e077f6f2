#pragma once

#include <manyroots/roots.hpp>

#include "host/analysis/stability.hpp"
#include "host/search/root_search.hpp"
#include "host/util/bytes.hpp"

namespace manyroots::analysis {

/// The choices for a job of many rows, which its threads share.
class RowRootsPlan {
 public:
  /// Every batch of the job must have the sample's kinds of column, and its constants.
  RowRootsPlan(System equations, const Batch& sample, std::uint64_t job_rows, RootsRequest asked,
               const Options& choices, const Control& control);

  System system;
  RootsRequest request;
  /// For the starts of rows whose proof fails.
  Options options;
  Plan plan;
  std::vector<double> ends;
  std::uint64_t most_boxes = 0;
  std::unique_ptr<search::SearchPlan> search;
};

/// All but the plan, as it passes between threads and ranks.
void pack(const RowRoots& found, util::Bytes& bytes);
RowRoots unpack_row_roots(std::string_view bytes);

/// One thread's means to find the roots of rows.
class RowRootFinder {
 public:
  RowRootFinder(RowRootsPlan& plan, int thread);

  RowRoots find(const Batch& batch, const std::atomic<bool>* cancel);

 private:
  struct Root {
    const double* x;
    const double* error;
    double residual;
  };

  void add_from_starts(const Batch& batch, std::size_t row, const search::Regions& regions,
                       bool is_spent, const std::atomic<bool>* cancel);
  void choose_starts(const Batch& batch, std::size_t row, const search::Regions& regions,
                     bool is_spent);

  RowRootsPlan& plan_;
  std::size_t n_;
  search::RootSearch search_;
  Stability stability_;
  std::optional<Solver> solver_;
  /// Of the row at hand.
  std::vector<Root> roots_;
  std::vector<double> starts_;
  backends::Solutions solutions_;
  std::vector<Proof> proofs_;
  std::vector<double> errors_;
};

}  // namespace manyroots::analysis
