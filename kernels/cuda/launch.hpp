#pragma once

#include <cuda_runtime_api.h>

#include <cstddef>

#include "kernels/cuda/array_kernels.hpp"
#include "kernels/cuda/row_inputs.hpp"
#include "kernels/cuda/state_kernels.hpp"
#include "kernels/cuda/tape_kernels.hpp"

// What nvcc compiles for a first pass. Only the .cu files of the CUDA module are not plain C++.

namespace manyroots::kernels::cuda {

/// Queues `kernel(index)` for each index below `count`. launch.cu lists the kernels.
template <class Kernel>
[[nodiscard]] cudaError_t queue_kernel(cudaStream_t stream, Index count, const Kernel& kernel);

/// Whether the current GPU can run what nvcc compiled.
[[nodiscard]] cudaError_t probe_kernels();

/// Queues an inclusive prefix sum in place, by Thrust. It neither waits nor allocates.
[[nodiscard]] cudaError_t prefix_sum(cudaStream_t stream, Index* values, unsigned count,
                                     void* scratch, std::size_t scratch_bytes);

/// Thrust keeps 16 bytes for each tile of hundreds of values, so this is ample.
constexpr std::size_t prefix_sum_scratch_bytes(std::size_t count) { return 65536 + count; }

}  // namespace manyroots::kernels::cuda
