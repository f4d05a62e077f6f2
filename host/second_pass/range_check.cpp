#include "host/second_pass/range_check.hpp"

#include <limits>

#include "host/backends/tape_equations.hpp"
#include "host/model/graph.hpp"

namespace manyroots::second_pass {

RangeCheck::RangeCheck(const backends::Job& job)
    : model_(job.model),
      smallest_normal_(job.precision == Precision::float32 ? std::numeric_limits<float>::min()
                                                           : std::numeric_limits<double>::min()),
      mildest_(std::cbrt(smallest_normal_)) {
  // Only those that F reads: a start or a bound changes no root, and a constant's parts are exact.
  const auto look_at = [&](model::NodeId id) {
    if (id >= model_->params_begin || model_->constants[id] == 0) return;
    has_extreme_constant_ |= is_extreme(model_->constants[id]);
    has_tiny_constant_ |= std::abs(model_->constants[id]) < smallest_normal_;
  };
  for (model::NodeId id = model_->terms_begin; id < model_->jacobian_begin; ++id)
    model::for_each_operand(model_->nodes[id], look_at);
}

bool RangeCheck::may_be_extreme(const Column& column, backends::RowRange rows) const {
  if (column.kind == Column::Kind::sweep) {
    // Between ends of opposite signs, a point may be any rounding error away from zero.
    return is_extreme(column.first) || is_extreme(column.last) ||
           (column.first * column.last <= 0 && is_extreme((column.last - column.first) * 1e-16));
  }
  const double* values = column.data + rows.begin * column.stride;
  const double large = 1 / mildest_;
  int count = 0;
  for (std::size_t k = 0; k < rows.size(); ++k) {
    const double size = std::abs(values[k * column.stride]);
    count |= (static_cast<int>(size < mildest_) & static_cast<int>(size > 0)) |
             static_cast<int>(size > large);
  }
  return count != 0;
}

bool RangeCheck::underflows(const Batch& batch, std::size_t row) {
  if (!evaluator_) evaluator_.emplace(model_);
  backends::load_params(*evaluator_, batch, row);
  for (model::NodeId id = model_->params_begin; id < model_->unknowns_begin; ++id) {
    const Wide size = std::abs((*evaluator_)[id]);
    // What overflows becomes zero as a divisor.
    if (size != 0 &&
        (size < smallest_normal_ || (size > 4 / Wide{smallest_normal_} && std::isfinite(size))))
      return true;
  }
  return false;
}

void RangeCheck::run(const Batch& batch, backends::RowRange rows, Status* status) {
  const int params = model_->param_count();
  bool all_suspect = has_extreme_constant_;
  bool some_suspect = false;
  bool any_varies = false;
  for (int k = 0; k < params; ++k) {
    const bool varies = backends::varies(batch.params, k);
    any_varies |= varies;
    some_suspect |= varies && may_be_extreme(batch.params[k], rows);
    all_suspect |= !varies && is_extreme(backends::is_given(batch.params, k)
                                             ? batch.params[k].first
                                             : model_->constants[model_->param_defaults[k]]);
  }
  if (!all_suspect && !some_suspect) return;
  const bool all_underflow = has_tiny_constant_ || (!any_varies && underflows(batch, rows.begin));
  for (std::size_t row = rows.begin; row < rows.end && (any_varies || all_underflow); ++row) {
    bool suspect = all_suspect;
    for (int k = 0; k < params && !suspect; ++k)
      suspect = backends::varies(batch.params, k) && is_extreme(batch.value(batch.params[k], row));
    Status& outcome = status[row - rows.begin];
    if (outcome == Status::converged && (all_underflow || (suspect && underflows(batch, row))))
      outcome = Status::stalled;
  }
}

}  // namespace manyroots::second_pass
