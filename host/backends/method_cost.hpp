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
  /// Vectors that the driver fills itself.
  int blank_vectors = 0;

  [[nodiscard]] int vectors() const {
    return residuals + solves + multiplications + vector_sums + blank_vectors;
  }
};

MethodCounts count_method(int method);

/// The same for the driver's last step and its proof.
MethodCounts count_proof();

/// Roughly the instructions of F, with its terms of params.
double residual_work(const model::Model& model);

/// Whether the operation is a long function, such as a sine.
bool is_library_call(model::Op op);

/// Roughly the instructions of a stage, with the driver's, where the matrices have this shape.
double stage_work(const model::Model& model, const MethodCounts& counts,
                  const model::MatrixShape& band);

inline double stage_work(const model::Model& model, const MethodCounts& counts) {
  return stage_work(model, counts, model.shape());
}

inline kernels::Band dense_band(const model::Model& model) {
  return {model.size(), model.size() - 1, model.size() - 1};
}

inline double iteration_work(const model::Model& model, int method) {
  return stage_work(model, count_method(method));
}

inline constexpr double typical_iterations = 2;

/// Of a typical row, with its proof.
inline double solve_work(const model::Model& model, int method, const model::MatrixShape& band) {
  return typical_iterations * stage_work(model, count_method(method), band) +
         stage_work(model, count_proof(), band);
}

}  // namespace manyroots::backends
