#include "host/backends/cuda/check.hpp"

#include <fmt/format.h>

namespace manyroots::cuda {
namespace {

[[noreturn]] void fail(std::string_view call, std::string_view cause, bool is_memory) {
  // The runtime keeps an error until it is read, and Thrust and cuBLAS would take it for their own.
  static_cast<void>(cudaGetLastError());
  const std::string message = fmt::format("GPU error in {}: {}", call, cause);
  if (is_memory) throw OutOfMemory(message);
  throw MachineError(message);
}

}  // namespace

void check(cudaError_t status, std::string_view call) {
  if (status != cudaSuccess)
    fail(call, fmt::format("{} (code {})", cudaGetErrorString(status), static_cast<int>(status)),
         status == cudaErrorMemoryAllocation);
}

void check(cublasStatus_t status, std::string_view call) {
  if (status != CUBLAS_STATUS_SUCCESS)
    fail(call, cublasGetStatusString(status), status == CUBLAS_STATUS_ALLOC_FAILED);
}

void check(cusolverStatus_t status, std::string_view call) {
  if (status != CUSOLVER_STATUS_SUCCESS)
    fail(call, fmt::format("cuSOLVER status {}", static_cast<int>(status)),
         status == CUSOLVER_STATUS_ALLOC_FAILED);
}

void check(nvrtcResult status, std::string_view call) {
  if (status != NVRTC_SUCCESS)
    throw MachineError(fmt::format("GPU error in {}: {}", call, nvrtcGetErrorString(status)));
}

}  // namespace manyroots::cuda
