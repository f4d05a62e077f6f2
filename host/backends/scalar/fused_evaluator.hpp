#pragma once

#include <Eigen/Core>
#include <memory>
#include <vector>

#include "host/backends/scalar/fused_tape.hpp"
#include "host/model/evaluator.hpp"

namespace manyroots::backends {

/// An evaluator that runs F and J from their fused tape. Copies share the tape.
template <class Real>
class FusedEvaluator : public model::Evaluator<Real> {
 public:
  explicit FusedEvaluator(const std::shared_ptr<const model::Model>& model)
      : model::Evaluator<Real>(model), tape_(std::make_shared<const FusedTape>(*model)) {
    auto factors = std::make_shared<std::vector<Real>>();
    factors->reserve(tape_->products.size());
    for (const FusedTape::Product& product : tape_->products)
      factors->push_back((*this)[product.a]);
    factors_ = std::move(factors);
  }

  template <class Vector>
  void residual(const Vector& x, Vector& f) {
    if (this->move_to(x)) run(tape_->residual_steps);
    for (int i = 0; i < f.size(); ++i) f[i] = (*this)[this->model().residuals[i]];
  }

  template <class Vector, class Entries>
  void jacobian(const Vector& x, const model::MatrixShape& band, Entries& entries) {
    if (this->move_to(x)) run(tape_->residual_steps);
    run(tape_->jacobian_steps);
    for (const auto& [row, column, stretch] : tape_->entries) {
      Eigen::Map<Array> to(&entries[band.index(row, column)], stretch.count);
      if (!stretch.stride) {
        for (std::uint32_t k = 0; k < stretch.count; ++k) to[k] = product(stretch.first + k);
      } else if (*stretch.stride == 0) {
        to = factors(stretch) * *operands(stretch);
      } else {
        to = factors(stretch) * View(operands(stretch), stretch.count);
      }
    }
  }

  // After these, the nodes inside a sum would be stale.
  void visit() = delete;
  void visit_with_jacobian() = delete;

 private:
  using Array = Eigen::Array<Real, Eigen::Dynamic, 1>;
  using View = Eigen::Map<const Array>;

  [[nodiscard]] Real product(std::uint32_t k) const {
    return (*this)[tape_->products[k].a] * (*this)[tape_->products[k].b];
  }
  [[nodiscard]] View factors(const FusedTape::Stretch& stretch) const {
    return View(&(*factors_)[stretch.first], stretch.count);
  }
  [[nodiscard]] const Real* operands(const FusedTape::Stretch& stretch) const {
    return &(*this)[tape_->products[stretch.first].b];
  }

  [[nodiscard]] Real sum(const FusedTape::Stretch& stretch) const {
    if (stretch.stride == 1U)
      return (factors(stretch) * View(operands(stretch), stretch.count)).sum();
    Real total = 0;
    for (std::uint32_t k = 0; k < stretch.count; ++k) total += product(stretch.first + k);
    return total;
  }

  void run(const std::vector<FusedTape::Step>& steps) {
    for (const auto& [begin, end, terms] : steps) {
      model::Evaluator<Real>::run(begin, end);
      if (terms.empty()) continue;
      Real total = 0;
      for (const FusedTape::Stretch& stretch : terms) total += sum(stretch);
      this->values()[end] = total;
    }
  }

  std::shared_ptr<const FusedTape> tape_;
  /// The first factor of each product, in their order. Only those of regular stretches are read.
  std::shared_ptr<const std::vector<Real>> factors_;
};

}  // namespace manyroots::backends
