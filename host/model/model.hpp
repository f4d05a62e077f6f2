#pragma once

#include <cstdint>
#include <string>
#include <vector>

#include "host/model/matrix_shape.hpp"
#include "host/model/special_function.hpp"
#include "kernels/numbers/format.hpp"
#include "kernels/operations.hpp"

namespace manyroots::model {

using kernels::Node;
using kernels::Op;
using NodeId = std::uint32_t;

struct Literal {
  /// Decimal digits as typed, or "inf" or "nan": types wider than `value` read this.
  std::string text;
  long double value;
};

/// A structurally nonzero derivative of equation `row`.
struct Entry {
  int row;
  int column;
  NodeId node;
};

/// A system as a tape: each node's operands come before it, and the nodes are grouped by when
/// they have to be evaluated.
///
///   [0, params_begin)                  constants: once
///   [params_begin, terms_begin)        the params, in order
///   [terms_begin, unknowns_begin)      what depends on params alone: once a row
///   [unknowns_begin, residual_begin)   the unknowns, in order
///   [residual_begin, jacobian_begin)   the rest of F
///   [jacobian_begin, nodes.size())     the rest of J, which also reads nodes of F
///
/// A fit may have more equations than unknowns, and its second derivatives begin at
/// curvature_begin.
struct Model {
  std::vector<std::string> unknown_names;
  std::vector<std::string> param_names;

  std::vector<Node> nodes;
  std::vector<Literal> literals;
  std::vector<SpecialFunction> special_functions;
  NodeId params_begin = 0;
  NodeId terms_begin = 0;
  NodeId unknowns_begin = 0;
  NodeId residual_begin = 0;
  NodeId jacobian_begin = 0;
  /// The constant nodes, rounded to extended precision, and as proofs take them.
  std::vector<long double> constants;
  std::vector<kernels::Constant> enclosed_constants;

  std::vector<NodeId> residuals;
  /// Sorted by row, then column.
  std::vector<Entry> jacobian;
  /// Where a functor gave its own Jacobian, the true one, which proofs need: a node for each entry.
  std::vector<NodeId> true_derivatives;
  kernels::Band band = {0, 0, 0};
  /// Null where the band, or a dense matrix, is less work.
  std::shared_ptr<const Sparsity> sparsity;

  /// Constants; NaN for a param declared without a value.
  std::vector<NodeId> param_defaults;
  /// Constants, params or terms. The bounds are empty if no unknown has one.
  std::vector<NodeId> starts;
  std::vector<NodeId> lower_bounds;
  std::vector<NodeId> upper_bounds;
  /// Constants or terms: see find_radians().
  std::vector<NodeId> radians;
  /// The equations' lets, on a tape of their own so that solving never works them out. They are its
  /// `residuals`, and it is only there to be copied by with_lets(). Null if there are none.
  std::shared_ptr<const Model> lets;
  std::vector<std::string> let_names;

  /// Whether it is made for least squares. Its band is then that of the Hessian, and dense.
  bool is_fit = false;
  /// For one that has surplus equations, what to tell whoever asks for its roots.
  std::string surplus_error;
  NodeId curvature_begin = 0;
  /// Sorted by row. The column is an index into a triangle: see kernels::triangle_index().
  std::vector<Entry> curvatures;
  /// For each equation, a constant or a term that is NaN if a param or a datum in it is.
  std::vector<NodeId> presence;

  [[nodiscard]] int equation_count() const { return static_cast<int>(residuals.size()); }
  [[nodiscard]] int size() const { return band.n; }
  [[nodiscard]] MatrixShape shape() const { return {band, sparsity.get()}; }
  [[nodiscard]] int param_count() const { return static_cast<int>(param_names.size()); }
  [[nodiscard]] NodeId derivative(std::size_t entry) const {
    return true_derivatives.empty() ? jacobian[entry].node : true_derivatives[entry];
  }
  [[nodiscard]] bool bounded() const { return !lower_bounds.empty(); }
  /// What a node of Op::special calls.
  [[nodiscard]] const SpecialFunction& function_of(const Node& node) const {
    return special_functions.at(nodes[node.b].a);
  }
  /// One that rows have to evaluate, which keeps them out of lanes and GPUs. Null if there is none.
  [[nodiscard]] const SpecialFunction* first_special() const {
    for (NodeId id = terms_begin; !special_functions.empty() && id < nodes.size(); ++id) {
      if (nodes[id].op == Op::special) return &function_of(nodes[id]);
    }
    return nullptr;
  }
};

}  // namespace manyroots::model
