#pragma once

#include <cuda_runtime_api.h>

#include "kernels/cuda/chunk.hpp"

// The definition of launch.hpp's queue_kernel(), for the sources that nvcc compiles.

namespace manyroots::kernels::cuda {

template <class Kernel>
struct Launch {
  Kernel kernel;
  Index count;
};

// It keeps an argument in constant memory even where its address is taken.
#if __CUDA_ARCH__ >= 700
#define MANYROOTS_GRID_CONSTANT __grid_constant__
#else
#define MANYROOTS_GRID_CONSTANT
#endif

template <class Kernel>
__global__ void __launch_bounds__(block_threads)
    run_each(const MANYROOTS_GRID_CONSTANT Launch<Kernel> launch) {
  const Index index = Index{blockIdx.x} * blockDim.x + threadIdx.x;
  if (index < launch.count) launch.kernel(index);
}

/// Before CUDA 12.6 the runtime's own template does not match a function template's address.
template <class Argument>
const void* handle_of(void (*kernel)(Argument)) {
  return reinterpret_cast<const void*>(kernel);
}

template <class Kernel>
cudaError_t queue_kernel(cudaStream_t stream, Index count, const Kernel& kernel) {
  // An empty grid is an error.
  if (count == 0) return cudaSuccess;
  Launch<Kernel> argument{kernel, count};
  void* arguments[] = {&argument};
  const dim3 blocks(static_cast<unsigned>((count + block_threads - 1) / block_threads));
  return cudaLaunchKernel(handle_of(run_each<Kernel>), blocks, dim3(block_threads), arguments, 0,
                          stream);
}

}  // namespace manyroots::kernels::cuda
