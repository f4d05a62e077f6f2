#pragma once

#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "host/model/graph.hpp"

namespace manyroots::model {

/// A system as nodes of a graph, from equation text or a functor.
struct Definition {
  struct Unknown {
    std::string name;
    NodeId start = Graph::one;
    std::optional<NodeId> lower = {};
    std::optional<NodeId> upper = {};
  };
  struct Param {
    std::string name;
    NodeId value;
  };

  std::vector<Unknown> unknowns;
  std::vector<Param> params;
  std::vector<NodeId> residuals;
  /// Found by differentiation if not given.
  std::optional<std::vector<Entry>> jacobian;
};

/// Differentiates, drops unused nodes and orders the rest into a tape.
std::shared_ptr<const Model> assemble(Graph& graph, const Definition& definition);

/// The nodes that the equations from `first_node` on add to the Jacobian, for each of their own.
double derivatives_a_node(Graph graph, const Definition& definition, std::size_t first_node);

/// Copies the model's next node into a graph. `ids` has the copies of those before it, and gets
/// its.
void copy_node(const Model& model, Graph& graph, std::vector<NodeId>& ids);

/// The model's unknowns and params, without its equations, in terms of such copies.
Definition definition_of(const Model& model, std::span<const NodeId> ids);

/// The same system with dF/dp in place of its Jacobian: column k is by param k.
std::shared_ptr<const Model> with_param_derivatives(const Model& model);

}  // namespace manyroots::model
