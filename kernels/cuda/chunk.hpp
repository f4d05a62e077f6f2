#pragma once

#include "kernels/iteration/rules.hpp"
#include "kernels/numbers/ball.hpp"

// What the host and the kernels agree on. Every pointer is to device memory.

namespace manyroots::kernels::cuda {

inline constexpr int warp_lanes = 32;
/// The mask that names all of them.
inline constexpr unsigned whole_warp = 0xFFFFFFFF;

using Index = unsigned long long;

inline constexpr unsigned block_threads = 128;

/// A value for each row of a chunk, or one for all.
template <class Real>
struct InputColumn {
  const Real* values;
  Real constant;
  /// How far a declared param's exact value may be from `constant`.
  Real radius;

  MANYROOTS_INLINE Real operator[](unsigned row) const {
    return values != nullptr ? values[row] : constant;
  }
  [[nodiscard]] MANYROOTS_INLINE Ball<Real> ball(unsigned row) const {
    Ball<Real> result = Ball<Real>::given((*this)[row]);
    result.carried = radius;
    return result;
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
  /// Only with Mode::has_angles.
  const InputColumn<Real>* radians;
  Real* x;
  Real* residual;
  int* iterations;
  signed char* status;
  /// Null if it is not wanted.
  Real* error;
  unsigned rows;
};

template <class Real>
struct SolveArguments {
  Chunk<Real> chunk;
  Rules<Real> rules;
  /// Counts the rows handed out after each thread's first. Zero at the launch.
  unsigned* taken;
};

template <class Real>
struct ColumnMajor {
  const Real* entries;
  int n;

  MANYROOTS_INLINE Real operator()(int row, int column) const {
    return entries[Index(column) * n + row];
  }
};

/// F, J, and what the root test needs of each.
enum class Evaluation { residual, jacobian, enclosure, spread };

/// For the kernels of cuda-batched that evaluate. Each system's vector or matrix is contiguous.
template <class Real>
struct EvaluationArguments {
  Chunk<Real> chunk;
  /// The chunk's row of each system.
  const unsigned* rows;
  const Real* x;
  Real* result;
  /// The enclosure's second result, and the spread's other operands.
  Real* error;
  const Real* radius;
  const Real* matrix;
  unsigned systems;
  bool bounded;

  /// F is never evaluated outside the bounds.
  [[nodiscard]] MANYROOTS_INLINE Real unknown(Index system, int n, int i) const {
    const Real value = x[system * n + i];
    if (!bounded) return value;
    return clamped(value, chunk.lower_bounds[i][rows[system]], chunk.upper_bounds[i][rows[system]]);
  }
};

}  // namespace manyroots::kernels::cuda
