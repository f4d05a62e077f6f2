#pragma once

#include <vector>

#include "host/model/graph.hpp"

namespace manyroots::language {

/// A function that is linear between its knots, and constant past the ends.
class PiecewiseLinear {
 public:
  /// Constant knots must rise or fall strictly, or it throws an InputError. Others must rise, and
  /// the function is undefined where they do not.
  PiecewiseLinear(model::Graph& graph, std::vector<model::NodeId> knots,
                  std::vector<model::NodeId> values);

  [[nodiscard]] model::NodeId at(model::NodeId x) const;

 private:
  void order_constant_knots();
  [[nodiscard]] model::NodeId slope_of(std::size_t segment) const;
  [[nodiscard]] std::optional<std::size_t> find_segment(model::NodeId x) const;
  [[nodiscard]] model::NodeId rise(model::NodeId x, std::size_t segment, bool from_left) const;
  [[nodiscard]] model::NodeId slope_at(model::NodeId x, std::size_t first, std::size_t last) const;

  model::Graph& graph_;
  std::vector<model::NodeId> knots_;
  std::vector<model::NodeId> values_;
  std::vector<model::NodeId> slopes_;
  bool has_constant_knots_;
  bool depends_on_unknowns_;
  /// The knot from which the segments are summed.
  std::size_t origin_ = 0;
};

}  // namespace manyroots::language
