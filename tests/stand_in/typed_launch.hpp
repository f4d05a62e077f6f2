#pragma once

#include <cuda_runtime_api.h>

#include "tests/stand_in/device_code.hpp"

/// nvcc registers each kernel's argument with the runtime; here its type does that.
template <class Argument>
cudaError_t cudaLaunchKernel(void (*kernel)(Argument), dim3 grid, dim3 block, void** arguments,
                             std::size_t shared, cudaStream_t stream) {
  const stand_in::KernelCode code = stand_in::describe(kernel);
  return cudaLaunchKernel(static_cast<const void*>(&code), grid, block, arguments, shared, stream);
}
