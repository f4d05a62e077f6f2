#pragma once

#include "host/search/tape_contractor.hpp"
#include "kernels/search/linear_form.hpp"
#include "kernels/search/split.hpp"

namespace manyroots::search {

/// Fits the linear forms of kernels/search/linear_form.hpp over a contractor's ranges.
template <class S>
class TapeLinearizer {
 public:
  using Range = kernels::Interval<S>;
  using Mask = typename Range::Mask;
  using Form = kernels::LinearForm<S>;
  using Step = BoxTape::Step;

  explicit TapeLinearizer(const BoxTape& tape)
      : tape_(tape),
        model_(*tape.model()),
        nodes_(model_.jacobian_begin),
        weights_(model_.jacobian_begin, S(0)) {
    for (int i = 0; i < model_.size(); ++i) shared_.push_back(tape.shared_by(i));
  }

  /// Takes the contractor forward once more as it goes.
  void fit(TapeContractor<S>& ranges) {
    for (NodeId id = 0; id < model_.residual_begin; ++id) {
      nodes_[id].form =
          tape_.is_fixed(id) ? Form::of_constant(ranges[id]) : Form::of_unknown(ranges[id]);
    }
    for (const Step& step : tape_.steps()) {
      fit(step, ranges);
      ranges.forward(step);
    }
    for (const NodeId id : model_.residuals) ranges.require_zero(id);
  }

  [[nodiscard]] const Form& unknown(int j) const { return nodes_[model_.unknowns_begin + j].form; }
  /// It leaves out the rounding of the slopes.
  [[nodiscard]] const Form& equation(int i) const { return nodes_[model_.residuals[i]].form; }

  /// Calls `visit(column, slope)` for each unknown that the equation reads. Returns the most that
  /// the rounding of those slopes can change it by.
  template <class Visitor>
  S chain_slopes(int i, const Visitor& visit) {
    int roundings = 0;
    S spreads(0);
    columns_.clear();
    const auto pass_down = [&](const Step& step) {
      const S weight = std::exchange(weights_[step.node], S(0));
      const Fitted& node = nodes_[step.node];
      for (int k = 0; k < step.operands(); ++k) {
        const NodeId operand = step.operand(k);
        if (tape_.is_fixed(operand)) continue;
        add_weight(operand, weight * node.slopes.at(k));
        roundings += 2;
        // What a product loses to underflow is multiplied by the slopes below it.
        if (step.op != Op::add && step.op != Op::subtract)
          spreads = spreads + nodes_[operand].form.spread;
      }
    };
    add_weight(model_.residuals[i], S(1));
    for_each_backward(tape_.own(i), pass_down);
    for (const Step* step : shared_[i]) pass_down(*step);
    std::ranges::sort(columns_);
    columns_.erase(std::unique(columns_.begin(), columns_.end()), columns_.end());
    for (const NodeId id : columns_)
      visit(static_cast<int>(id - model_.unknowns_begin), std::exchange(weights_[id], S(0)));
    return S(roundings) * kernels::Format<S>::unit() * equation(i).spread +
           kernels::underflow_error<S>() * spreads;
  }

  /// Turns each equation's smear into each unknown's.
  template <class Vector>
  void pass_smear(const TapeContractor<S>& ranges, Vector& smear) {
    using kernels::select;
    for (int i = 0; i < model_.size(); ++i) add_weight(model_.residuals[i], smear[i]);
    for_each_backward(tape_.steps(), [&](const Step& step) {
      const S weight = std::exchange(weights_[step.node], S(0));
      if (step.op == Op::choose) {
        const Range& condition = ranges[step.a];
        const auto is_open = condition.lower < S(0.5) && S(0.5) < condition.upper;
        const S share = select(is_open, S(0.25) * weight, weight);
        add_weight(step.a, select(is_open, S(0.5) * weight, S(0)));
        add_weight(step.b, select(S(0.5) < condition.upper, share, S(0)));
        add_weight(step.c, select(condition.lower < S(0.5), share, S(0)));
      } else if (step.operands() == 1 || tape_.is_fixed(step.a) || tape_.is_fixed(step.b)) {
        add_weight(tape_.is_fixed(step.a) ? step.b : step.a, weight);
      } else {
        const S first =
            weight * smear_of_first(step.op, nodes_[step.a].form.variation(), ranges[step.a],
                                    nodes_[step.b].form.variation(), ranges[step.b]);
        add_weight(step.a, first);
        add_weight(step.b, weight - first);
      }
    });
    for (int j = 0; j < model_.size(); ++j)
      smear[j] = std::exchange(weights_[model_.unknowns_begin + j], S(0));
  }

 private:
  struct Fitted {
    Form form;
    /// By each operand.
    std::array<S, 3> slopes = {};
  };

  void add_weight(NodeId id, const S& weight) {
    if (tape_.is_fixed(id)) return;
    if (id < model_.residual_begin) columns_.push_back(id);
    weights_[id] = weights_[id] + weight;
  }

  void fit(const Step& step, const TapeContractor<S>& ranges) {
    Fitted& node = nodes_[step.node];
    const Form& first = nodes_[step.a].form;
    const Form& second = nodes_[step.b].form;
    const Range a = ends_of(ranges[step.a]);
    if (step.op == Op::add || step.op == Op::subtract) {
      const int sign = step.op == Op::add ? 1 : -1;
      node.form = Form::of_sum(first, sign, second);
      node.slopes = {S(1), S(sign), S(0)};
    } else if (step.op == Op::negate) {
      node.form = Form::of_sum({}, -1, first);
      node.slopes[0] = S(-1);
    } else if (step.op == Op::choose) {
      fit_branches(step, ranges);
    } else {
      const kernels::Plane<S> plane =
          step.exponent != 0 ? power_plane(a, step.exponent)
                             : plane_of(step.op, a, ends_of(ranges[step.b]), tape_.is_fixed(step.a),
                                        tape_.is_fixed(step.b));
      node.form = Form::of(plane, first, second);
      node.slopes = {plane.by_a, plane.by_b, S(0)};
    }
  }

  void fit_branches(const Step& step, const TapeContractor<S>& ranges) {
    using kernels::select;
    const Range& condition = ranges[step.a];
    const Mask takes_b = S(0.5) < condition.lower;
    const Mask takes_c = condition.upper < S(0.5) && !takes_b;
    const kernels::Centred<S> both(select(condition, ranges[step.b], ranges[step.c]));
    const Form level{.centre = both.centre, .error = both.radius};
    nodes_[step.node].form = Form::either(takes_b, nodes_[step.b].form,
                                          Form::either(takes_c, nodes_[step.c].form, level));
    nodes_[step.node].slopes = {S(0), select(takes_b, S(1), S(0)), select(takes_c, S(1), S(0))};
  }

  const BoxTape& tape_;
  const model::Model& model_;
  std::vector<std::vector<const Step*>> shared_;
  std::vector<Fitted> nodes_;
  /// All zero between calls.
  std::vector<S> weights_;
  std::vector<NodeId> columns_;
};

}  // namespace manyroots::search
