#include "host/second_pass/hole_check.hpp"

#include <algorithm>
#include <cmath>

#include "host/model/graph.hpp"

namespace manyroots::second_pass {

using model::NodeId;

// A hole may be a few tolerances away, in a direction that the nudge takes only in small part.
constexpr double tolerances_to_nudge = 64;

HoleCheck::HoleCheck(const backends::Job& job)
    : model_(job.model),
      share_(
          std::min(tolerances_to_nudge * std::max(job.rtol, kernels::default_rtol<double>), 0.5)),
      distance_(tolerances_to_nudge * job.atol) {
  const std::vector<Quotient> quotients = quotients_of_unknowns(*model_);
  if (quotients.empty()) return;
  std::vector<bool> needed(model_->jacobian_begin);
  for (const Quotient& quotient : quotients) {
    if (!needed[quotient.denominator]) denominators_.push_back(quotient.denominator);
    needed[quotient.denominator] = true;
  }
  for (NodeId id = model_->jacobian_begin; id-- > model_->terms_begin;) {
    if (needed[id]) model::for_each_operand(model_->nodes[id], [&](NodeId a) { needed[a] = true; });
  }
  const auto count = static_cast<std::size_t>(std::count(needed.begin(), needed.end(), true));
  rows_at_once_ = std::clamp<std::size_t>((1 << 16) / count, 1, 128);
  places_.resize(needed.size());
  for (NodeId id = 0; id < needed.size(); ++id) {
    if (!needed[id]) continue;
    const bool is_constant = id < model_->params_begin;
    places_[id] = values_.size();
    values_.resize(values_.size() + 2 * rows_at_once_,
                   is_constant ? static_cast<double>(model_->constants[id]) : 0);
    if (!is_constant)
      (kernels::operand_count(model_->nodes[id].op) == 0 ? inputs_ : operations_).push_back(id);
  }
}

void HoleCheck::load(const Batch& batch, std::size_t row, std::size_t count, const double* x) {
  const std::size_t n = model_->size();
  for (const NodeId id : inputs_) {
    double* const here = values(id);
    const auto index = static_cast<int>(model_->nodes[id].a);
    if (id >= model_->unknowns_begin) {
      const double factor = 1 + share_ * nudge_weight(index);
      for (std::size_t k = 0; k < count; ++k) here[k] = x[k * n + index];
      for (std::size_t k = 0; k < count; ++k)
        here[count + k] = factor * here[k] + std::copysign(distance_, here[k]);
    } else if (backends::varies(batch.params, index)) {
      backends::ColumnReader(batch, batch.params[index], row).read(here, count);
      std::copy_n(here, count, here + count);
    } else {
      std::fill_n(here, 2 * count, backends::param_value(*model_, batch, index, row));
    }
  }
}

void HoleCheck::evaluate(NodeId id, std::size_t count) {
  using model::Op;
  const model::Node& node = model_->nodes[id];
  const auto apply_to_all = [&, a = values(node.a), b = values(node.b),
                             c = values(node.c)](auto op) {
    double* __restrict result = values(id);
    for (std::size_t k = 0; k < count; ++k)
      result[k] = kernels::apply<double>(op, a[k], b[k], c[k]);
  };
  // With the operation a constant, the loop is vectorized.
  switch (node.op) {
    case Op::add: return apply_to_all(std::integral_constant<Op, Op::add>());
    case Op::subtract: return apply_to_all(std::integral_constant<Op, Op::subtract>());
    case Op::multiply: return apply_to_all(std::integral_constant<Op, Op::multiply>());
    case Op::divide: return apply_to_all(std::integral_constant<Op, Op::divide>());
    default: return apply_to_all(node.op);
  }
}

void HoleCheck::run(const Batch& batch, backends::RowRange rows,
                    const backends::RowResults& results) {
  const std::size_t n = model_->size();
  for (std::size_t first = 0; rows_at_once_ > 0 && first < rows.size(); first += rows_at_once_) {
    const std::size_t count = std::min(rows_at_once_, rows.size() - first);
    load(batch, rows.begin + first, count, results.x + first * n);
    for (const NodeId id : operations_) evaluate(id, 2 * count);
    for (const NodeId id : denominators_) {
      const double* const value = values(id);
      for (std::size_t k = 0; k < count; ++k) {
        Status& status = results.status[first + k];
        if (!(std::abs(value[k]) < std::abs(value[count + k] - value[k])) ||
            status != Status::converged)
          continue;
        if (!system_) system_.emplace(model_);
        system_->load(batch, rows.begin + first + k);
        point_.assign(results.x + (first + k) * n, results.x + (first + k + 1) * n);
        if (system_->has_hole_within(point_, share_, distance_)) status = Status::stalled;
      }
    }
  }
}

}  // namespace manyroots::second_pass
