// The product's own kernels, compiled by the C++ compiler, and its one use of Thrust.

#include <thrust/execution_policy.h>
#include <thrust/scan.h>

#include "tests/stand_in/machine.hpp"
#include "tests/stand_in/typed_launch.hpp"

#include "kernels/cuda/launch.cu"

namespace manyroots::kernels::cuda {

cudaError_t prefix_sum(cudaStream_t stream, Index* values, unsigned count, void* scratch,
                       std::size_t scratch_bytes) {
  return stand_in::Machine::call(
      "inclusive_scan", cudaErrorUnknown, [&](stand_in::Machine& machine) {
        stand_in::require(cudaPeekAtLastError() == cudaSuccess, "an earlier error was left unread");
        machine.require_device(values, sizeof(Index) * count, "the range");
        machine.require_device(scratch, scratch_bytes, "the scratch");
        machine.enqueue(stream, [=] {
          thrust::inclusive_scan(thrust::device, values, values + count, values);
        });
        return cudaSuccess;
      });
}

}  // namespace manyroots::kernels::cuda
