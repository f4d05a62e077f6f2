#pragma once

#include "kernels/cuda/call.hpp"
#include "kernels/cuda/chunk.hpp"
#include "kernels/driver/driver.hpp"
#include "kernels/driver/lane_engine.hpp"
#include "kernels/linalg/band_algebra.hpp"
#include "kernels/linalg/fixed_storage.hpp"
#include "kernels/methods/all.hpp"
#include "kernels/operations.hpp"

namespace manyroots::kernels::cuda {

/// The body of the `cuda` kernel: one system a thread, in registers. A thread that finishes takes
/// the next row at once, while the others of its warp are still iterating. A warp runs the stage
/// that most of its threads wait for, so at least half of them take part. `Equations` is generated.
template <class Method, class Storage, class Equations, class Real>
__device__ __forceinline__ void solve_rows(const SolveArguments<Real>& arguments, Mode mode) {
  constexpr int n = Storage::band().n;
  const Chunk<Real>& chunk = arguments.chunk;
  LaneEngine<BandAlgebra<Storage>, Equations> engine({}, {}, mode, arguments.rules);
  State<typename Storage::Vector, Real> state{};
  bool is_idle = true;
  for (unsigned row = blockIdx.x * blockDim.x + threadIdx.x;;) {
    if (is_idle && row < chunk.rows) {
      is_idle = false;
      engine.equations.load(chunk.params, row);
      MANYROOTS_UNROLL
      for (int i = 0; i < n; ++i) {
        state.x[i] = chunk.starts[i][row];
        if (mode.has_angles) engine.bounds.radians[i] = chunk.radians[i][row];
        if (!mode.bounded) continue;
        engine.bounds.lower[i] = chunk.lower_bounds[i][row];
        engine.bounds.upper[i] = chunk.upper_bounds[i][row];
      }
      state.x = engine.inside(state.x);
      state.status = code<Real>(Phase::iterate);
      state.iterations = 0;
    }
    const bool iterates = state.status == code<Real>(Phase::iterate);
    const int iterating = __popc(__ballot_sync(~0U, !is_idle && iterates));
    const int proving = __popc(__ballot_sync(~0U, !is_idle && !iterates));
    if (iterating + proving == 0) return;
    if (is_idle || iterates != (iterating > proving)) continue;
    is_idle = !take_turn<Method>(engine, state);
    if (is_idle) {
      MANYROOTS_UNROLL
      for (int i = 0; i < n; ++i) chunk.x[Index{chunk.rows} * i + row] = state.x[i];
      if (chunk.error != nullptr) {
        MANYROOTS_UNROLL
        for (int i = 0; i < n; ++i) chunk.error[Index{chunk.rows} * i + row] = state.anchor[i];
      }
      chunk.residual[row] = state.residual;
      chunk.iterations[row] = static_cast<int>(state.iterations);
      chunk.status[row] = static_cast<signed char>(state.status);
      row = gridDim.x * blockDim.x + atomicAdd(arguments.taken, 1U);
    }
  }
}

}  // namespace manyroots::kernels::cuda
