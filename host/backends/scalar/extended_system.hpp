#pragma once

#include <manyroots/batch.hpp>
#include <memory>
#include <optional>
#include <vector>

#include "host/backends/scalar/host_algebra.hpp"
#include "host/model/evaluator.hpp"
#include "kernels/iteration/state.hpp"

namespace manyroots::backends {

using ExtendedPoint = std::vector<long double>;

/// max |v|, or NaN if any is.
long double largest(const ExtendedPoint& v);

/// One row of a batch, evaluated in extended precision. Its linear algebra is in double, on a
/// matrix whose rows and columns are scaled to 1, so that no choice of units matters.
class ExtendedSystem {
 public:
  explicit ExtendedSystem(std::shared_ptr<const model::Model> model);

  void load(const Batch& batch, std::size_t row);

  [[nodiscard]] int size() const { return model_->size(); }
  [[nodiscard]] const std::shared_ptr<const model::Model>& model() const { return model_; }
  [[nodiscard]] const Batch& batch() const { return *batch_; }
  [[nodiscard]] std::size_t row() const { return row_; }
  [[nodiscard]] const kernels::Bounds<ExtendedPoint>& bounds() const { return bounds_; }
  void clamp(ExtendedPoint& x) const;

  /// False if F is not finite there.
  bool residual(const ExtendedPoint& x, ExtendedPoint& f);

  /// Evaluates F and J. False if F is not finite; entries of J that are not are taken as zero.
  bool linearize(const ExtendedPoint& x);
  [[nodiscard]] const ExtendedPoint& f() const { return f_; }
  /// In the order of Model::jacobian.
  [[nodiscard]] const ExtendedPoint& jacobian() const { return entries_; }
  [[nodiscard]] bool jacobian_is_finite() const { return jacobian_is_finite_; }

  /// u = J \ r. False if J is singular.
  bool solve(const ExtendedPoint& r, ExtendedPoint& u);

 private:
  using Algebra = HostAlgebra<double>;

  void factor();

  std::shared_ptr<const model::Model> model_;
  const Batch* batch_ = nullptr;
  std::size_t row_ = 0;
  model::Evaluator<long double> evaluator_;
  kernels::Bounds<ExtendedPoint> bounds_;
  ExtendedPoint f_;
  ExtendedPoint entries_;
  bool jacobian_is_finite_ = false;
  /// For each equation, how much it changes when an unknown changes by its own size.
  ExtendedPoint row_sizes_;
  ExtendedPoint column_sizes_;

  Algebra algebra_;
  Algebra::Matrix matrix_;
  Algebra::Vector right_side_;
  std::optional<Algebra::Factors> factors_;
};

}  // namespace manyroots::backends
