#pragma once

#include <memory>

#include "host/backends/cuda/loaded_kernels.hpp"
#include "host/backends/gpu/gpu_cost.hpp"

namespace manyroots::cuda {

/// What an engine knows of one of its GPUs.
struct Card {
  Gpu gpu;
  int architecture = 0;
  int multiprocessors = 0;
  /// Whether it drives a display, which ends any kernel that runs for seconds.
  bool has_watchdog = false;
  /// None for a system that is interpreted.
  std::shared_ptr<const LoadedKernels> kernels;

  [[nodiscard]] backends::GpuSpeed speed() const { return {multiprocessors, gpu.double_slowdown}; }
};

/// Solves chunks that are on the device, on one stream. It never waits: the caller does, between
/// calls, and can meanwhile feed other streams and other GPUs.
template <class Real>
class ChunkSolver {
 public:
  virtual ~ChunkSolver() = default;

  /// Both queue work, and return whether the chunk's results are complete once that has run.
  virtual bool start(const kernels::cuda::Chunk<Real>& chunk) = 0;
  virtual bool resume() = 0;
};

/// Each allocates all that chunks of up to `rows` rows need, or throws OutOfMemory.
template <class Real>
std::unique_ptr<ChunkSolver<Real>> make_fused_solver(const backends::Job& job, const Card& card,
                                                     cudaStream_t stream);
template <class Real>
std::unique_ptr<ChunkSolver<Real>> make_batched_solver(const backends::Job& job, const Card& card,
                                                       cudaStream_t stream, std::size_t rows);

/// About how many numbers the batched solver keeps for a row.
std::size_t batched_numbers_a_row(const backends::Job& job);

}  // namespace manyroots::cuda
