// Solves Kepler's equation inside a kernel of one's own, one orbit a thread.

#include <cstdio>
#include <manyroots/device.hpp>

#include "kepler.hpp"

__global__ void count_solved(unsigned* solved) {
  const float params[] = {
      0.9F * static_cast<float>(blockIdx.x) / static_cast<float>(gridDim.x),
      3.1F * static_cast<float>(threadIdx.x + 1) / static_cast<float>(blockDim.x)};
  float anomaly = params[1] + params[0] / 2;
  const auto outcome = manyroots::device::solve<1, 2>(Kepler{}, &anomaly, params);
  if (outcome.status == manyroots::Status::converged) atomicAdd(solved, 1);
}

int main() {
  constexpr unsigned blocks = 4096;
  constexpr unsigned threads = 256;
  unsigned* solved = nullptr;
  if (const cudaError_t error = cudaMallocManaged(&solved, sizeof *solved); error != cudaSuccess) {
    std::printf("no usable GPU: %s\n", cudaGetErrorString(error));
    return 77;
  }
  *solved = 0;
  count_solved<<<blocks, threads>>>(solved);
  cudaError_t error = cudaGetLastError();
  if (error == cudaSuccess) error = cudaDeviceSynchronize();
  if (error != cudaSuccess) {
    std::printf("%s\n", cudaGetErrorString(error));
    return 1;
  }
  std::printf("%u of %u converged\n", *solved, blocks * threads);
  return *solved == blocks * threads ? 0 : 1;
}
