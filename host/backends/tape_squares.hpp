#pragma once

#include <optional>

#include "host/backends/array.hpp"
#include "host/backends/tape_enclosures.hpp"
#include "kernels/driver/lane_engine.hpp"
#include "kernels/fit/squares.hpp"

namespace manyroots::backends {

/// Works out a fit's tape only as far as is needed.
template <class Number>
class SampleEvaluator : public model::Evaluator<Number> {
 public:
  using model::Evaluator<Number>::Evaluator;

  template <class Point>
  void visit_to(kernels::Depth depth, const Point& x) {
    this->visit(x);
    this->run(this->model().jacobian_begin, end_of(depth));
  }

  /// The same, where `mend(id, value)` may replace each value as it is made.
  template <class Point, class Mend>
  void visit_to(kernels::Depth depth, const Point& x, const Mend& mend) {
    this->move_to(x);
    for (model::NodeId id = this->model().residual_begin; id < end_of(depth); ++id) {
      this->run(id, id + 1);
      this->values()[id] = mend(id, (*this)[id]);
    }
  }

  template <class Mend>
  void mend_terms(const Mend& mend) {
    for (model::NodeId id = 0; id < this->model().unknowns_begin; ++id) {
      if (id >= this->model().terms_begin) this->run(id, id + 1);
      this->values()[id] = mend(id, (*this)[id]);
    }
  }

 private:
  [[nodiscard]] model::NodeId end_of(kernels::Depth depth) const {
    const model::Model& model = this->model();
    if (depth == kernels::Depth::value) return model.jacobian_begin;
    return depth == kernels::Depth::gradient ? model.curvature_begin : model.nodes.size();
  }
};

/// The equations of a fit's engine, interpreted from the tape: see kernels/fit/squares.hpp.
template <class Scalar, kernels::Numbers Kind>
class TapeSquares {
 public:
  using Vector = Array<Scalar>;
  template <class Number>
  using Squares = kernels::Squares<Number, Array<Number>>;

  /// The evaluator must have the row's params.
  explicit TapeSquares(const std::shared_ptr<const model::Model>& model,
                       model::Evaluator<Scalar>& plain)
      : model_(model.get()), plain_(&plain), balls_(std::make_shared<Balls>(model)) {}

  /// A declared param is its exact text, and one that `is_given(k)` is the evaluator's.
  template <class Given>
  void take_params(const Given& is_given) {
    const auto value = [&](int k) { return (*plain_)[model_->params_begin + k]; };
    set_enclosed_params(balls_->narrow, is_given, value);
    if constexpr (is_wide) {
      set_enclosed_params(balls_->wide, is_given, value);
      balls_->wide.mend_terms(mender());
    }
  }

  Squares<Scalar> squares(const Vector& x) {
    plain_->visit_with_jacobian(x);
    return sum_all(*plain_, kernels::Depth::hessian);
  }

  auto enclose_squares(const Vector& x, const Vector& radius, kernels::Depth depth) {
    balls_->narrow.visit_to(depth, kernels::BoxOfBalls<Scalar, Vector>{x, radius});
    if constexpr (is_wide) {
      balls_->wide.visit_to(depth, kernels::BoxOfBalls<Wide, Vector>{x, radius}, mender());
      return sum_all(balls_->wide, depth);
    } else {
      return sum_all(balls_->narrow, depth);
    }
  }

  auto enclose_squares_over(const Vector& x, const Vector& radius) {
    balls_->narrow.visit_to(kernels::Depth::hessian,
                            kernels::BoxOfBalls<Scalar, Vector>{x, radius});
    return sum_all(balls_->narrow, kernels::Depth::hessian);
  }

  [[nodiscard]] Scalar samples() const {
    Scalar count(0);
    for (int row = 0; row < model_->equation_count(); ++row)
      count = count + kernels::kept_if(is_present(row), Scalar(1));
    return count;
  }

  Scalar largest_residual(const Vector& x) {
    plain_->visit(x);
    Vector residuals(model_->equation_count());
    for (int row = 0; row < residuals.size(); ++row)
      residuals[row] = kernels::kept_if(is_present(row), (*plain_)[model_->residuals[row]]);
    return kernels::largest_magnitude(residuals);
  }

  [[nodiscard]] Vector bound_errors() const {
    using kernels::select;
    Vector errors(model_->size());
    for (int i = 0; i < errors.size(); ++i) {
      for (const model::NodeId id : {model_->lower_bounds[i], model_->upper_bounds[i]}) {
        const auto& bound = balls_->narrow[id];
        const Scalar value = (*plain_)[id];
        using kernels::distance;
        errors[i] = errors[i] + select(kernels::is_finite(value),
                                       bound.radius() + distance(bound.mid, value), Scalar(0));
      }
    }
    return errors;
  }

 private:
  static constexpr bool is_wide = Kind == kernels::Numbers::double_double;
  using Wide = kernels::DoubleDouble<Scalar>;

  struct NoEvaluator {
    explicit NoEvaluator(const std::shared_ptr<const model::Model>& /*model*/) {}
  };

  struct Balls {
    explicit Balls(const std::shared_ptr<const model::Model>& model) : narrow(model), wide(model) {}

    SampleEvaluator<kernels::Ball<Scalar>> narrow;
    std::conditional_t<is_wide, SampleEvaluator<kernels::Ball<Wide>>, NoEvaluator> wide;
  };

  /// A sum never underflows.
  [[nodiscard]] auto mender() const {
    return [this](model::NodeId id, const kernels::Ball<Wide>& value) {
      const model::Op op = model_->nodes[id].op;
      if (op == model::Op::add || op == model::Op::subtract || op == model::Op::negate)
        return value;
      return kernels::without_underflow(value, balls_->narrow[id]);
    };
  }

  [[nodiscard]] auto is_present(int row) const {
    const Scalar& presence = (*plain_)[model_->presence[row]];
    // NOLINTNEXTLINE(misc-redundant-expression): it is false for NaN
    return presence == presence;
  }

  /// The next entries of the Jacobian and of the second derivatives.
  struct Cursor {
    std::size_t slope = 0;
    std::size_t curvature = 0;
  };

  template <class Number>
  Squares<Number> sum_all(const model::Evaluator<Number>& values, kernels::Depth depth) const {
    Cursor cursor;
    return sum(values, depth, 0, model_->equation_count(), cursor);
  }

  /// Long sums go by halves, so that their rounding hardly grows with the number of samples.
  template <class Number>
  Squares<Number> sum(const model::Evaluator<Number>& values, kernels::Depth depth, int begin,
                      int end, Cursor& cursor) const {
    const int n = model_->size();
    if (end - begin > std::max(32, n)) {
      const int middle = begin + (end - begin) / 2;
      Squares<Number> first = sum(values, depth, begin, middle, cursor);
      first.add(sum(values, depth, middle, end, cursor));
      return first;
    }
    const Number zero(0);
    const int entries = depth == kernels::Depth::hessian ? kernels::triangle_size(n) : 0;
    Squares<Number> total{
        zero, {depth == kernels::Depth::value ? 0 : n, zero}, {entries, zero}, {entries, zero}};
    std::vector<Number> slopes;
    for (int row = begin; row < end; ++row) {
      add_sample(values, depth, row, cursor, slopes, total);
      if ((row + 1) % 4 == 0 || row + 1 == end) total.catch_up();
    }
    return total;
  }

  template <class Number>
  void add_sample(const model::Evaluator<Number>& values, kernels::Depth depth, int row,
                  Cursor& cursor, std::vector<Number>& slopes, Squares<Number>& total) const {
    const auto present = is_present(row);
    const auto term = [&](model::NodeId id) { return kernels::kept_if(present, values[id]); };
    const auto add = [](Number& sum, const Number& a, const Number& b) { sum = sum + a * b; };
    const Number residual = term(model_->residuals[row]);
    add(total.rss, residual, residual);
    if (depth == kernels::Depth::value) return;
    const auto& jacobian = model_->jacobian;
    const std::size_t first = cursor.slope;
    slopes.clear();
    for (std::size_t& k = cursor.slope; k < jacobian.size() && jacobian[k].row == row; ++k) {
      const int i = jacobian[k].column;
      slopes.push_back(term(jacobian[k].node));
      add(total.gradient[i], slopes.back(), residual);
      for (std::size_t j = first; depth == kernels::Depth::hessian && j <= k; ++j)
        add(total.product[kernels::triangle_index(i, jacobian[j].column)], slopes.back(),
            slopes[j - first]);
    }
    if (depth == kernels::Depth::gradient) return;
    const auto& curvatures = model_->curvatures;
    for (std::size_t& k = cursor.curvature; k < curvatures.size() && curvatures[k].row == row; ++k)
      add(total.curvature[curvatures[k].column], term(curvatures[k].node), residual);
  }

  const model::Model* model_;
  model::Evaluator<Scalar>* plain_;
  /// An engine copies its equations.
  std::shared_ptr<Balls> balls_;
};

/// What runs a stage of kernels/fit.
template <class Stage, class Scalar>
using FitEngine = kernels::LaneEngine<kernels::SymmetricAlgebra<Scalar, Array<Scalar>>,
                                      TapeSquares<Scalar, Stage::numbers>>;

}  // namespace manyroots::backends
