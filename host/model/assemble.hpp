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
  /// What the iteration uses in place of the derivatives, if given.
  std::optional<std::vector<Entry>> jacobian;
  /// The names and values of the lets.
  std::vector<Param> lets = {};
  /// See Model. More residuals than unknowns make a fit too.
  bool is_fit = false;
  std::string surplus_error;
};

/// Differentiates, drops unused nodes and orders the rest into a tape.
std::shared_ptr<const Model> assemble(Graph& graph, const Definition& definition);

/// A tape whose `residuals` are these of the model's lets. It has no Jacobian.
std::shared_ptr<const Model> with_lets(const Model& model, std::span<const std::size_t> lets);

/// The nodes that the equations from `first_node` on add to the Jacobian, for each of their own.
double derivatives_a_node(Graph graph, const Definition& definition, std::size_t first_node);

/// The system with what least squares needs of it.
std::shared_ptr<const Model> as_fit(std::shared_ptr<const Model> model);

/// A fit with the equations `count` times over. Each repeat has params of its own for those in
/// `samples`, which follow the model's in that order. An equation without any stands once.
std::shared_ptr<const Model> repeat_for_samples(const Model& model, std::span<const int> samples,
                                                std::size_t count);

/// The same system with dF/dp in place of its Jacobian: column k is by param k.
std::shared_ptr<const Model> with_param_derivatives(const Model& model);

/// The linear system J v + dF/dp = 0, whose root v is dx/dp by the implicit function theorem. Its
/// params are the model's, then the model's root, and last the place in `params` of the one p.
std::shared_ptr<const Model> slope_system(const Model& model, std::span<const int> params);

}  // namespace manyroots::model
