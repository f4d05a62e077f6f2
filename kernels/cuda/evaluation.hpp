#pragma once

#include "kernels/cuda/chunk.hpp"
#include "kernels/operations.hpp"

namespace manyroots::kernels::cuda {

template <class Real, int N>
struct Unknowns {
  const EvaluationArguments<Real>& arguments;
  Index system;

  MANYROOTS_INLINE Real operator[](int i) const { return arguments.unknown(system, N, i); }
};

/// The body of the generated F and J kernels of cuda-batched: one system a thread.
template <class Equations, int N, bool Jacobian, class Real>
__device__ __forceinline__ void evaluate(const EvaluationArguments<Real>& arguments) {
  const Index system = Index{blockIdx.x} * blockDim.x + threadIdx.x;
  if (system >= arguments.systems) return;
  Equations equations;
  equations.load(arguments.chunk.params, arguments.rows[system]);
  Real* result = arguments.result + system * (Jacobian ? N * N : N);
  if constexpr (Jacobian) {
    equations.jacobian(Unknowns<Real, N>{arguments, system}, result);
  } else {
    equations.residual(Unknowns<Real, N>{arguments, system}, result);
  }
}

}  // namespace manyroots::kernels::cuda
