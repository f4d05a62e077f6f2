#pragma once

#include <memory>

#include "host/backends/columns.hpp"
#include "host/model/evaluator.hpp"
#include "kernels/proof/enclosures.hpp"

namespace manyroots::backends {

/// A declared param is its exact text. One that `is_given(k)` is `value(k)`.
template <class Ball, class Given, class Value>
void set_enclosed_params(model::Evaluator<Ball>& evaluator, const Given& is_given,
                         const Value& value) {
  using Scalar = typename Ball::Bound;
  evaluator.set_params([&](int k) {
    if (is_given(k)) return Ball::given(value(k));
    const Ball& declared = evaluator[evaluator.model().param_defaults[k]];
    // Where it is the number that F is computed from, recorded code shares that work.
    if constexpr (std::is_same_v<Ball, kernels::Ball<Scalar>> && !model::has_exact_constants<Ball>)
      return Ball(value(k), declared.carried, declared.roundings, declared.continuous);
    return declared;
  });
}

/// Interprets the tape in balls: F at a point, with midpoints of type `Mid`, and F and J over a
/// box.
template <class Scalar, class Mid = Scalar>
class TapeEnclosures {
 public:
  explicit TapeEnclosures(const std::shared_ptr<const model::Model>& model)
      : point_(model), box_(model) {}

  template <class Given, class Value>
  void set_params(const Given& is_given, const Value& value) {
    set_enclosed_params(point_, is_given, value);
    set_enclosed_params(box_, is_given, value);
  }

  void load(const Batch& batch, std::size_t row) {
    set_params(
        [&](int k) { return is_given(batch.params, k); },
        [&](int k) { return static_cast<Scalar>(param_value(box_.model(), batch, k, row)); });
  }

  template <class Vector, class Sink>
  void enclose_residual(const Vector& x, Sink& sink) {
    point_.visit(kernels::PointOfBalls<Mid, Vector>{x});
    const model::Model& model = point_.model();
    for (int i = 0; i < model.size(); ++i) sink.residual(i, point_[model.residuals[i]]);
  }

  template <class Box, class Sink>
  void enclose_jacobian(const Box& box, Sink& sink) {
    box_.visit_with_jacobian(box);
    const model::Model& model = box_.model();
    for (std::size_t i = 0, k = 0; i < model.residuals.size(); ++i) {
      const int row = static_cast<int>(i);
      for (; k < model.jacobian.size() && model.jacobian[k].row == row; ++k)
        sink.entry(row, model.jacobian[k].column, box_[model.derivative(k)]);
      sink.residual(row, box_[model.residuals[i]]);
    }
  }

 private:
  model::Evaluator<kernels::Ball<Mid>> point_;
  model::Evaluator<kernels::Ball<Scalar>> box_;
};

}  // namespace manyroots::backends
