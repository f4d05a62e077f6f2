#include "host/language/interpolation.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <manyroots/error.hpp>

// The value is a sum of ramps made of min and max. An enclosure knows those to be continuous, where
// it would take a choice among segments for a jump.

namespace manyroots::language {

using model::Graph;
using model::Level;
using model::NodeId;
using model::Op;

PiecewiseLinear::PiecewiseLinear(Graph& graph, std::vector<NodeId> knots,
                                 std::vector<NodeId> values)
    : graph_(graph), knots_(std::move(knots)), values_(std::move(values)) {
  const auto is_constant = [&](NodeId id) { return graph.is_constant(id); };
  const auto is_unknown = [&](NodeId id) { return graph.level(id) == Level::unknown; };
  has_constant_knots_ = std::ranges::all_of(knots_, is_constant);
  depends_on_unknowns_ =
      std::ranges::any_of(knots_, is_unknown) || std::ranges::any_of(values_, is_unknown);
  if (has_constant_knots_) order_constant_knots();
  for (std::size_t k = 0; k + 1 < knots_.size(); ++k) slopes_.push_back(slope_of(k));
  // From the least value, the sum does not cancel in a table that falls through many magnitudes.
  if (std::ranges::all_of(values_, is_constant)) {
    const auto size = [&](NodeId id) { return std::abs(graph.value(id)); };
    origin_ = std::ranges::min_element(values_, {}, size) - values_.begin();
  }
}

void PiecewiseLinear::order_constant_knots() {
  const bool falls = graph_.value(knots_.back()) < graph_.value(knots_.front());
  for (std::size_t k = 1; k < knots_.size(); ++k) {
    const NodeId before = knots_[k - 1];
    const NodeId knot = knots_[k];
    if (graph_.make(Op::less, falls ? knot : before, falls ? before : knot) == Graph::one &&
        std::isfinite(graph_.value(knot) - graph_.value(before)))
      continue;
    throw InputError(fmt::format(
        "the knots must be finite and in order, without repeats, but number {} is {} after {}",
        k + 1, static_cast<double>(graph_.value(knot)), static_cast<double>(graph_.value(before))));
  }
  if (!falls) return;
  std::ranges::reverse(knots_);
  std::ranges::reverse(values_);
}

NodeId PiecewiseLinear::slope_of(std::size_t segment) const {
  const NodeId slope =
      graph_.make(Op::divide, graph_.make(Op::subtract, values_[segment + 1], values_[segment]),
                  graph_.make(Op::subtract, knots_[segment + 1], knots_[segment]));
  if (has_constant_knots_) return slope;
  return graph_.make(Op::choose, graph_.make(Op::less, knots_[segment], knots_[segment + 1]), slope,
                     graph_.literal("nan"));
}

/// Where constants settle it. The first and the last segment reach to infinity.
std::optional<std::size_t> PiecewiseLinear::find_segment(NodeId x) const {
  if (!has_constant_knots_ || !graph_.is_constant(x)) return std::nullopt;
  std::size_t first = 0;
  for (std::size_t last = slopes_.size(); last - first > 1;) {
    const std::size_t middle = (first + last) / 2;
    const NodeId is_below = graph_.make(Op::less, x, knots_[middle]);
    if (is_below != Graph::one && is_below != Graph::zero) return std::nullopt;
    (is_below == Graph::one ? last : first) = middle;
  }
  return first;
}

/// What the segment adds on the way from one of its ends towards x. At a tie, min and max give
/// their second operand, so that a knot has the slope of just the segment after it.
NodeId PiecewiseLinear::rise(NodeId x, std::size_t segment, bool from_left) const {
  const NodeId left = knots_[segment];
  const NodeId right = knots_[segment + 1];
  const NodeId run =
      from_left
          ? graph_.make(Op::max, Graph::zero,
                        graph_.make(Op::subtract, graph_.make(Op::min, x, right), left))
          : graph_.make(Op::min, graph_.make(Op::subtract, graph_.make(Op::max, left, x), right),
                        Graph::zero);
  return graph_.make(Op::multiply, slopes_[segment], run);
}

/// For an x between those two knots.
NodeId PiecewiseLinear::slope_at(NodeId x, std::size_t first, std::size_t last) const {
  if (last - first == 1) return slopes_[first];
  const std::size_t middle = (first + last) / 2;
  const NodeId below = slope_at(x, first, middle);
  const NodeId above = slope_at(x, middle, last);
  return graph_.make(Op::choose, graph_.make(Op::less, x, knots_[middle]), below, above);
}

NodeId PiecewiseLinear::at(NodeId x) const {
  if (const auto segment = find_segment(x))
    return graph_.make(Op::add, values_[*segment], rise(x, *segment, true));
  std::vector<NodeId> terms = {values_[origin_]};
  for (std::size_t k = 0; k < slopes_.size(); ++k) terms.push_back(rise(x, k, k >= origin_));
  const NodeId value = graph_.reduce(Op::add, terms);
  if (depends_on_unknowns_ || graph_.level(x) != Level::unknown) return value;

  // Around a knot, each of two ramps may or may not count, so the enclosure of their sum's slope
  // holds zero. A choice of one slope gives just the hull of the two.
  NodeId slope = slope_at(x, 0, slopes_.size());
  slope = graph_.make(Op::choose, graph_.make(Op::less, x, knots_.front()), Graph::zero, slope);
  slope = graph_.make(Op::choose, graph_.make(Op::less, knots_.back(), x), Graph::zero, slope);
  graph_.state_slope(value, {x, slope});
  return value;
}

}  // namespace manyroots::language
