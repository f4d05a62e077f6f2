#pragma once

#include <unordered_map>

#include "host/model/graph.hpp"

namespace manyroots::language {

/// Differentiates single expressions of a graph. Each is copied to a graph of its own, so that the
/// cost is that of the expression, and not of all that was built before it.
class Derivatives {
 public:
  explicit Derivatives(model::Graph& graph) : graph_(graph) {}

  /// By an unknown or a param, whose place `at` then takes. It is defined only where the
  /// expression is.
  model::NodeId of(model::NodeId expression, model::NodeId variable, model::NodeId at);

 private:
  using Copies = std::unordered_map<model::NodeId, model::NodeId>;

  model::Graph& graph_;
  /// A gradient asks for the same expression many times in a row.
  std::optional<model::NodeId> expression_;
  model::Graph own_;
  Copies copies_;
  Copies originals_;
};

}  // namespace manyroots::language
