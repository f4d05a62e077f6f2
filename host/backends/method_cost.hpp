#pragma once

#include "host/model/model.hpp"

namespace manyroots::backends {

/// What one iteration of a method does, counted by running its source.
struct MethodCounts {
  int order = 0;
  int residuals = 0;
  int jacobians = 0;
  int factorizations = 0;
  int solves = 0;
  int multiplications = 0;
  int vector_sums = 0;
  int matrix_sums = 0;
  /// Operands of those sums whose coefficient is not ±1.
  int vector_scalings = 0;
  int matrix_scalings = 0;
};

MethodCounts count_method(int method);

/// Roughly the instructions of one iteration on this system, with the driver's.
double iteration_work(const model::Model& model, int method);

}  // namespace manyroots::backends
