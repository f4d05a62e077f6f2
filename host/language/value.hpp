#pragma once

#include <optional>

#include "host/model/graph.hpp"

namespace manyroots::language {

/// A real or complex quantity, as nodes of the graph.
struct Value {
  model::NodeId re = model::Graph::zero;
  std::optional<model::NodeId> im = {};

  [[nodiscard]] bool is_complex() const { return im.has_value(); }
  [[nodiscard]] model::NodeId imaginary_part() const { return im.value_or(model::Graph::zero); }
};

/// The double itself, where Graph::number() gives the shortest decimal that rounds to it.
model::NodeId exact_number(model::Graph& graph, double value);

/// Applies an operation of one or two operands, spelling complex ones out in real and imaginary
/// parts, on principal branches. Empty if the operation has no complex form.
std::optional<Value> operate(model::Graph& graph, model::Op op, const Value& a,
                             const Value& b = {});

}  // namespace manyroots::language
