#pragma once

#include <optional>

#include "host/backends/columns.hpp"
#include "host/backends/engine.hpp"
#include "host/backends/job.hpp"
#include "host/second_pass/row_system.hpp"

namespace manyroots::second_pass {

/// Finds the rows that a first pass has ended beside a 0/0 at which F tends to zero. F follows its
/// linear model there as at any root, but the point is outside its domain.
class HoleCheck {
 public:
  explicit HoleCheck(const backends::Job& job);

  /// Turns `converged` into `stalled` for those rows, so that the second pass takes them.
  void run(const Batch& batch, backends::RowRange rows, const backends::RowResults& results);

 private:
  /// A node's values at the points of some rows, and then beside those.
  double* values(model::NodeId id) { return &values_[places_[id]]; }
  void load(const Batch& batch, std::size_t row, std::size_t count, const double* x);
  void evaluate(model::NodeId id, std::size_t count);

  std::shared_ptr<const model::Model> model_;
  double share_;
  double distance_;
  std::vector<model::NodeId> denominators_;
  /// The params and unknowns that they read, and the operations on those, in order.
  std::vector<model::NodeId> inputs_;
  std::vector<model::NodeId> operations_;
  std::size_t rows_at_once_ = 0;
  std::vector<std::size_t> places_;
  std::vector<double> values_;
  std::optional<RowSystem> system_;
  Point point_;
};

}  // namespace manyroots::second_pass
