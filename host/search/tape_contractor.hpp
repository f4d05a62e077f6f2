#pragma once

#include "host/search/box_tape.hpp"
#include "kernels/search/preimage.hpp"

namespace manyroots::search {

/// HC4 over the tape. Each node has a range that holds its value at every root in the box.
template <class S>
class TapeContractor {
 public:
  using Range = kernels::Interval<S>;
  using Mask = typename Range::Mask;
  using Step = BoxTape::Step;

  explicit TapeContractor(const BoxTape& tape)
      : tape_(&tape),
        ranges_(tape.model()->jacobian_begin, Range(0)),
        needed_(ranges_.size()),
        widths_(tape.model()->size(), S(0)) {}

  /// The ranges of the nodes before the unknowns, for the caller to fill in.
  std::span<Range> fixed() { return std::span(ranges_).first(tape_->model()->unknowns_begin); }

  /// The box is n lower ends and n upper ones. What the bounds leave out of it is dropped.
  void begin(const S* ends) {
    const model::Model& model = *tape_->model();
    is_open_ = kernels::always<S>();
    for (const Step& step : tape_->steps()) ranges_[step.node] = Range::everything();
    for (int i = 0; i < model.size(); ++i) {
      Range side(ends[i], ends[model.size() + i]);
      if (model.bounded()) {
        side = intersection(side, ranges_[model.lower_bounds[i]].as_bound().lower,
                            ranges_[model.upper_bounds[i]].as_bound().upper);
      }
      narrow_side(i, side);
    }
  }

  /// Each equation is taken forward and at once backward, so that the next gains from it.
  void sweep() {
    const auto pull_back = [this](const Step& step) { backward(step); };
    for (const Step& step : tape_->steps()) needed_[step.node] = !kernels::always<S>();
    for (const Step& step : tape_->shared()) forward(step);
    for (int i = 0; i < tape_->model()->size(); ++i) {
      for (const Step& step : tape_->own(i)) forward(step);
      const NodeId residual = tape_->model()->residuals[i];
      widths_[i] = ranges_[residual].upper - ranges_[residual].lower;
      require_zero(residual);
      for_each_backward(tape_->own(i), pull_back);
    }
    for_each_backward(tape_->shared(), pull_back);
  }

  void forward(const Step& step) {
    const Range& a = ranges_[step.a];
    const Range value = step.exponent != 0 ? power_range(a, step.exponent)
                        : step.op == Op::special
                            ? special_range(step)
                            : apply(step.op, a, ranges_[step.b], ranges_[step.c]);
    Range& range = ranges_[step.node];
    range = intersection(range, value);
    range.empty = range.empty || value.empty;
  }

  void require_zero(NodeId id) {
    is_open_ = is_open_ && ranges_[id].holds(S(0));
    narrow(id, Range(0), kernels::always<S>());
  }

  void close_if(Mask has_no_root) { is_open_ = is_open_ && !has_no_root; }

  void narrow_side(int i, const Range& side) {
    is_open_ = is_open_ && !(side.upper < side.lower);
    ranges_[tape_->model()->unknowns_begin + i] = side;
  }

  /// False only if the box has no root. The ranges then mean nothing.
  [[nodiscard]] Mask is_open() const { return is_open_; }
  [[nodiscard]] const Range& operator[](NodeId id) const { return ranges_[id]; }
  /// Of an equation's range in the last sweep, before it was set to zero.
  [[nodiscard]] const S& width(int equation) const { return widths_[equation]; }
  [[nodiscard]] const Range& side(int i) const {
    return ranges_[tape_->model()->unknowns_begin + i];
  }

 private:
  [[nodiscard]] Range special_range(const Step& step) const {
    const model::Model& model = *tape_->model();
    return model::evaluate_special(
        model.function_of(step),
        model::arguments_of(model.nodes, step, [&](NodeId id) { return ranges_[id]; }));
  }

  /// A node that is not `needed` may be undefined at a root, so its range must stay.
  void narrow(NodeId id, const Range& narrower, Mask needed, bool may_vanish = true) {
    using kernels::select;
    if (tape_->is_fixed(id)) return;
    Range& range = ranges_[id];
    const Range both = intersection(range, narrower);
    range.lower = select(needed, both.lower, range.lower);
    range.upper = select(needed, both.upper, range.upper);
    needed_[id] = needed_[id] || needed;
    if (may_vanish) is_open_ = is_open_ && !(range.upper < range.lower && needed);
  }

  void backward(const Step& step) {
    const Range z = ends_of(ranges_[step.node]);
    const Range a = ends_of(ranges_[step.a]);
    const Mask needed =
        tape_->is_always_needed(step.node) ? kernels::always<S>() : Mask(needed_[step.node]);
    if (step.exponent != 0) return narrow(step.a, narrow_base(z, a, step.exponent), needed);
    if (step.operands() == 1) return narrow(step.a, narrow_argument(step.op, z, a), needed);
    if (step.op == Op::choose) {
      const Range condition = narrow_condition(z, a, ranges_[step.b], ranges_[step.c]);
      is_open_ = is_open_ && !(condition.upper < condition.lower && needed);
      narrow(step.a, condition, needed);
      narrow(step.b, z, needed && S(0.5) < condition.lower);
      return narrow(step.c, z, needed && condition.upper < S(0.5));
    }
    const auto operands = narrow_operands(step.op, z, a, ends_of(ranges_[step.b]),
                                          tape_->is_fixed(step.a), tape_->is_fixed(step.b));
    // Any value of a sum's range comes from some of its terms', so that check would be wasted.
    const bool may_vanish = step.op != Op::add && step.op != Op::subtract;
    narrow(step.a, operands.a, needed, may_vanish);
    narrow(step.b, operands.b, needed, may_vanish);
  }

  const BoxTape* tape_;
  std::vector<Range> ranges_;
  std::vector<Mask> needed_;
  std::vector<S> widths_;
  Mask is_open_ = kernels::always<S>();
};

}  // namespace manyroots::search
