#pragma once

#include <manyroots/gpu.hpp>

#include "host/backends/cuda/resources.hpp"

namespace manyroots::cuda {

/// Run-time compiled code, loaded for one GPU. Each of its kernels takes one argument.
class LoadedKernels {
 public:
  using Handle = CUfunction;
  struct Grid {
    unsigned blocks;
    unsigned threads = kernels::cuda::block_threads;
    unsigned shared_bytes = 0;
  };

  LoadedKernels(Kernel kernel, int device);
  LoadedKernels(const LoadedKernels&) = delete;
  LoadedKernels& operator=(const LoadedKernels&) = delete;
  ~LoadedKernels();

  [[nodiscard]] Handle find(const char* name) const;
  /// At most so many blocks of this size run at once on a multiprocessor.
  [[nodiscard]] unsigned resident_blocks(unsigned threads) const;

  template <class Argument>
  static void launch(Handle kernel, unsigned blocks, cudaStream_t stream, Argument argument) {
    launch(kernel, Grid{blocks}, stream, argument);
  }

  template <class Argument>
  static void launch(Handle kernel, Grid grid, cudaStream_t stream, Argument argument) {
    void* pointer = &argument;
    launch_with(kernel, grid, stream, &pointer);
  }

 private:
  static void launch_with(Handle kernel, Grid grid, cudaStream_t stream, void** arguments);

  /// With lazy loading, the driver may read the code long after it was handed over.
  Kernel kernel_;
  int device_;
  CUmodule module_ = nullptr;
};

}  // namespace manyroots::cuda
