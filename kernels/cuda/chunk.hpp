#pragma once

#include "kernels/driver/rules.hpp"

// What the host and the kernels agree on. Every pointer is to device memory.

namespace manyroots::kernels::cuda {

using Index = unsigned long long;

inline constexpr unsigned block_threads = 128;

/// A value for each row of a chunk, or one for all.
template <class Real>
struct InputColumn {
  const Real* values;
  Real constant;

  MANYROOTS_INLINE Real operator[](unsigned row) const {
    return values != nullptr ? values[row] : constant;
  }
};

/// Some rows of a batch. Inputs and results are stored a column after another, so that
/// neighbouring threads touch neighbouring addresses.
template <class Real>
struct Chunk {
  const InputColumn<Real>* starts;
  const InputColumn<Real>* params;
  /// Only with Mode::bounded.
  const InputColumn<Real>* lower_bounds;
  const InputColumn<Real>* upper_bounds;
  Real* x;
  Real* residual;
  int* iterations;
  signed char* status;
  unsigned rows;
};

template <class Real>
struct SolveArguments {
  Chunk<Real> chunk;
  Rules<Real> rules;
  /// Counts the rows handed out after each thread's first. Zero at the launch.
  unsigned* taken;
};

/// For the F and J kernels of cuda-batched. Each system's vector or matrix is contiguous.
template <class Real>
struct EvaluationArguments {
  Chunk<Real> chunk;
  /// The chunk's row of each system.
  const unsigned* rows;
  const Real* x;
  Real* result;
  unsigned systems;
  bool bounded;

  /// F is never evaluated outside the bounds.
  [[nodiscard]] MANYROOTS_INLINE Real unknown(Index system, int n, int i) const {
    const Real value = x[system * n + i];
    if (!bounded) return value;
    return clamped(value, chunk.lower_bounds[i][rows[system]], chunk.upper_bounds[i][rows[system]]);
  }
};

/// NVRTC has neither INFINITY nor NAN.
template <class Real>
MANYROOTS_INLINE Real infinity() {
#if defined(__CUDA_ARCH__)
  return __int_as_float(0x7F800000);
#else
  return __builtin_inff();
#endif
}

template <class Real>
MANYROOTS_INLINE Real not_a_number() {
#if defined(__CUDA_ARCH__)
  return __int_as_float(0x7FC00000);
#else
  return __builtin_nanf("");
#endif
}

}  // namespace manyroots::kernels::cuda
