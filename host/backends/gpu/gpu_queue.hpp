#pragma once

#include <manyroots/gpu.hpp>
#include <memory>
#include <variant>

#include "kernels/cuda/basin_kernels.hpp"
#include "kernels/cuda/box_kernels.hpp"
#include "kernels/cuda/tensor_kernels.hpp"

namespace manyroots::backends {

/// Memory of a GPU. Its last owner frees it, on any thread, once the GPU is idle.
using GpuMemory = std::shared_ptr<void>;

/// Those that kernels/cuda/queued_kernels.cu compiles.
using QueuedKernel =
    std::variant<kernels::cuda::MatchWindows, kernels::cuda::ListPixels, kernels::cuda::Relabel,
                 kernels::cuda::TallyPixels, kernels::cuda::TallyBoxes, kernels::cuda::EncodeRuns,
                 kernels::cuda::GatherDoubles, kernels::cuda::FlagConverged,
                 kernels::cuda::VisitBoxes, kernels::cuda::PlaceBoxes>;

/// A stream of one GPU, for the work before and after a solve whose arrays stay there. One thread
/// uses it at a time. Each function throws a MachineError if CUDA fails.
class GpuQueue {
 public:
  virtual ~GpuQueue() = default;

  [[nodiscard]] virtual GpuStream stream() const = 0;
  /// Null if the GPU has too little free.
  [[nodiscard]] virtual GpuMemory allocate(std::size_t bytes) = 0;

  /// The host's bytes may go once this returns.
  virtual void upload(void* to, const void* from, std::size_t bytes) = 0;
  virtual void copy(void* to, const void* from, std::size_t bytes) = 0;
  virtual void fill(void* memory, unsigned char value, std::size_t bytes) = 0;
  /// Calls the kernel for each index below `count`.
  virtual void run(std::size_t count, const QueuedKernel& kernel) = 0;
  /// Inclusive, and in place.
  virtual void prefix_sum(kernels::cuda::Index* values, unsigned count) = 0;

  /// Both sleep until all that is queued has run.
  virtual void download(void* to, const void* from, std::size_t bytes) = 0;
  virtual void wait() = 0;
};

}  // namespace manyroots::backends
