#pragma once

#include "kernels/cuda/chunk.hpp"
#include "kernels/operations.hpp"
#include "kernels/sweep.hpp"

// The starts and params of a chunk as the user gave them, and what makes a first pass's columns of
// them. Every pointer is to device memory.

namespace manyroots::kernels::cuda {

/// Values, or if there are none a sweep, or if that is empty its first point for every row.
struct SourceColumn {
  const double* values = nullptr;
  /// Between values, or how many rows each point of the sweep lasts.
  Index stride = 1;
  Sweep sweep = {};
  /// Of the chunk, along the sweep.
  Index first_row = 0;

  MANYROOTS_INLINE double operator[](Index row) const {
    if (values != nullptr) return values[row * stride];
    return sweep.count == 0 ? sweep.first : sweep.point((first_row + row) / stride % sweep.count);
  }
};

/// A column in the working precision; an index a row.
template <class Real>
struct FillColumn {
  Real* values;
  SourceColumn source;

  MANYROOTS_INLINE void operator()(Index row) const {
    values[row] = static_cast<Real>(source[row]);
  }
};

/// Starts and bounds that are formulas of the params; an index a row. The operands of a step are
/// earlier steps, and a leaf is a param or one of `constants`.
struct ComputeTerms {
  const Node* steps;
  unsigned step_count;
  const double* constants;
  const SourceColumn* params;
  /// A column for each step.
  double* terms;
  Index rows;
};

}  // namespace manyroots::kernels::cuda
