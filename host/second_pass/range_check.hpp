#pragma once

#include <optional>

#include "host/backends/engine.hpp"
#include "host/backends/job.hpp"
#include "host/second_pass/quad.hpp"

namespace manyroots::second_pass {

/// Finds the rows in which a constant, a param or a formula of params underflows in the working
/// precision. A first pass has then solved other equations, and cannot know it.
class RangeCheck {
 public:
  explicit RangeCheck(const backends::Job& job);

  /// Turns `converged` into `stalled` for those rows, so that the second pass takes them.
  void run(const Batch& batch, backends::RowRange rows, Status* status);

 private:
  template <class Number>
  [[nodiscard]] bool is_extreme(Number value) const {
    return (std::abs(value) < mildest_ && value != 0) || std::abs(value) > 1 / mildest_;
  }
  [[nodiscard]] bool may_be_extreme(const Column& column, backends::RowRange rows) const;
  bool underflows(const Batch& batch, std::size_t row);

  std::shared_ptr<const model::Model> model_;
  double smallest_normal_;
  /// A product of three numbers no further from 1 than this is safe.
  double mildest_;
  bool has_extreme_constant_ = false;
  bool has_tiny_constant_ = false;
  std::optional<model::Evaluator<Wide>> evaluator_;
};

}  // namespace manyroots::second_pass
