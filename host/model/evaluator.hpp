#pragma once

#include <algorithm>
#include <memory>
#include <type_traits>
#include <vector>

#include "host/model/model.hpp"
#include "kernels/functions/all.hpp"

namespace manyroots::model {

/// A scalar type that is more precise than long double specializes this with
/// `static Scalar literal(const Literal&)` and `static Scalar pi()`. Its constants are then
/// worked out in that type.
template <class Scalar>
struct ExactConstants {};

template <class Scalar>
inline constexpr bool has_exact_constants = requires {
  ExactConstants<Scalar>::pi();
};

/// Interprets a model's tape in any scalar type.
template <class Scalar>
class Evaluator {
 public:
  /// Starts with the declared params.
  explicit Evaluator(std::shared_ptr<const Model> model)
      : model_(std::move(model)), values_(model_->nodes.size(), Scalar(0)) {
    for (NodeId id = 0; id < model_->params_begin; ++id) values_[id] = constant(id);
    set_params([&](int k) { return values_[model_->param_defaults[k]]; });
  }

  [[nodiscard]] const Model& model() const { return *model_; }
  [[nodiscard]] const Scalar& operator[](NodeId id) const { return values_[id]; }

  /// Takes param k from `param(k)`, and works out what depends on params alone.
  template <class Source>
  void set_params(const Source& param) {
    for (int k = 0; k < model_->param_count(); ++k) values_[model_->params_begin + k] = param(k);
    run(model_->terms_begin, model_->unknowns_begin);
    has_point_ = false;
  }

  /// Works out the nodes of F at x.
  template <class Vector>
  void visit(const Vector& x) {
    if (move_to(x)) run(model_->residual_begin, model_->jacobian_begin);
  }

  /// Works out the nodes of F and J at x.
  template <class Vector>
  void visit_with_jacobian(const Vector& x) {
    visit(x);
    run(model_->jacobian_begin, static_cast<NodeId>(values_.size()));
  }

  template <class Vector, class Output>
  void residual(const Vector& x, Output& f) {
    visit(x);
    for (int i = 0; i < model_->size(); ++i) f[i] = values_[model_->residuals[i]];
  }

  /// Writes the nonzero entries into a matrix stored as `band`.
  template <class Vector, class Entries>
  void jacobian(const Vector& x, const MatrixShape& band, Entries& entries) {
    visit_with_jacobian(x);
    const Scalar* values = values_.data();
    for (const Entry& entry : model_->jacobian)
      entries[band.index(entry.row, entry.column)] = values[entry.node];
  }

 protected:
  Scalar* values() { return values_.data(); }

  /// Sets the unknowns. False if they were at x already; else the caller must work out F.
  template <class Vector>
  bool move_to(const Vector& x) {
    if (is_at(x)) return false;
    for (int i = 0; i < model_->size(); ++i) values_[model_->unknowns_begin + i] = x[i];
    has_point_ = true;
    return true;
  }

  void run(NodeId begin, NodeId end) {
    const Node* nodes = model_->nodes.data();
    Scalar* values = values_.data();
    for (NodeId id = begin; id < end; ++id) {
      // Nearly all nodes are these, and the general case is a call and a jump.
      const Node& node = nodes[id];
      if (node.op == Op::multiply) {
        values[id] = values[node.a] * values[node.b];
      } else if (node.op == Op::add) {
        values[id] = values[node.a] + values[node.b];
      } else {
        values[id] = node.op == Op::subtract ? values[node.a] - values[node.b] : evaluate(node);
      }
    }
  }

 private:
  [[nodiscard]] Scalar evaluate(const Node& node) const {
    if (node.op == Op::special) [[unlikely]] {
      return evaluate_special(
          model_->function_of(node),
          arguments_of(model_->nodes, node, [&](NodeId id) { return values_[id]; }));
    }
    return kernels::apply(node.op, values_[node.a], values_[node.b], values_[node.c]);
  }

  [[nodiscard]] Scalar constant(NodeId id) const {
    if constexpr (has_exact_constants<Scalar>) {
      const Node& node = model_->nodes[id];
      if (node.op == Op::integer) return Scalar(static_cast<int>(node.a));
      if (node.op == Op::literal) return ExactConstants<Scalar>::literal(model_->literals[node.a]);
      return node.op == Op::pi ? ExactConstants<Scalar>::pi() : evaluate(node);
    } else if constexpr (requires { Scalar::of(kernels::Constant{}); }) {
      return Scalar::of(model_->enclosed_constants[id]);
    } else {
      return static_cast<Scalar>(model_->constants[id]);
    }
  }

  /// F and J are mostly wanted at the same point, one after the other. Zeros never match, since
  /// their sign can matter.
  template <class Vector>
  [[nodiscard]] bool is_at(const Vector& x) const {
    if constexpr (std::is_floating_point_v<Scalar>) {
      for (int i = 0; has_point_ && i < model_->size(); ++i) {
        if (x[i] != values_[model_->unknowns_begin + i] || x[i] == 0) return false;
      }
      return has_point_;
    } else {
      return false;
    }
  }

  std::shared_ptr<const Model> model_;
  std::vector<Scalar> values_;
  bool has_point_ = false;
};

}  // namespace manyroots::model
