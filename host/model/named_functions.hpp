#pragma once

#include <span>
#include <string_view>

#include "host/model/graph.hpp"

namespace manyroots::model {

/// A function of real arguments that equations may call, beyond those of the C library.
struct NamedFunction {
  std::string_view name;
  int arguments;
  NodeId (*make)(Graph& graph, std::span<const NodeId> arguments);
};

std::span<const NamedFunction> named_functions();
/// Null if there is none.
const NamedFunction* find_function(std::string_view name);

/// The derivative of a node of Op::special by one of its arguments.
NodeId partial_derivative(Graph& graph, NodeId special, std::size_t argument);

}  // namespace manyroots::model
