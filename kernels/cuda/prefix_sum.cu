#include <thrust/execution_policy.h>
#include <thrust/scan.h>
#include <thrust/system/cuda/error.h>
#include <thrust/system_error.h>

#include <new>

#include "kernels/cuda/launch.hpp"

namespace manyroots::kernels::cuda {
namespace {

/// Hands Thrust the caller's scratch. Its own allocator would call cudaMalloc and cudaFree, and the
/// latter waits for the whole device.
struct Scratch {
  using value_type = char;

  char* next;
  std::size_t bytes_left;

  char* allocate(std::ptrdiff_t bytes) {
    constexpr std::size_t alignment = 256;
    const std::size_t taken =
        (static_cast<std::size_t>(bytes) + alignment - 1) / alignment * alignment;
    if (taken > bytes_left) throw std::bad_alloc();
    bytes_left -= taken;
    next += taken;
    return next - taken;
  }

  void deallocate(char* /*memory*/, std::size_t /*bytes*/) {}
};

}  // namespace

cudaError_t prefix_sum(cudaStream_t stream, Index* values, unsigned count, void* scratch,
                       std::size_t scratch_bytes) {
  Scratch allocator{static_cast<char*>(scratch), scratch_bytes};
  // Thrust would take an error that the caller has dropped for its own.
  static_cast<void>(cudaGetLastError());
  try {
    thrust::inclusive_scan(thrust::cuda::par_nosync(allocator).on(stream), values, values + count,
                           values);
    return cudaSuccess;
  } catch (const thrust::system_error& error) {
    return error.code().category() == thrust::cuda_category()
               ? static_cast<cudaError_t>(error.code().value())
               : cudaErrorUnknown;
  } catch (const std::bad_alloc&) {
    return cudaErrorMemoryAllocation;
  }
}

}  // namespace manyroots::kernels::cuda
