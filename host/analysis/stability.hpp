#pragma once

#include <manyroots/batch.hpp>

#include "host/model/evaluator.hpp"

namespace manyroots::analysis {

/// Judges roots as steady states of dx/dt = F.
class Stability {
 public:
  explicit Stability(const std::shared_ptr<const model::Model>& model) : evaluator_(model) {}

  void load(const Batch& batch, std::size_t row);
  /// Whether every eigenvalue of the Jacobian has a real part below zero by more than rounding.
  bool is_stable(const double* x);

 private:
  model::Evaluator<double> evaluator_;
};

}  // namespace manyroots::analysis
