#pragma once

#include "host/backends/job.hpp"
#include "host/backends/scalar/extended_system.hpp"

namespace manyroots::solver {

/// What the Jacobian says of a root. Where it is singular, dx/dp is NaN and the condition infinite.
class Sensitivities {
 public:
  explicit Sensitivities(const backends::Job& job);

  void load(const Batch& batch, std::size_t row, const double* root, Proof proof);

  /// dx/dp = -J \ dF/dp, by the implicit function theorem; a row for each unknown.
  void write_derivatives(double* derivatives);

  /// In the 1-norm.
  double condition();

 private:
  backends::ExtendedSystem system_;
  bool is_regular_ = false;
  std::optional<model::Evaluator<long double>> by_params_;
  /// Of dF/dp, a param after another.
  std::vector<model::Entry> param_entries_;
  backends::ExtendedPoint x_;
  backends::ExtendedPoint column_;
  backends::ExtendedPoint solution_;
};

}  // namespace manyroots::solver
