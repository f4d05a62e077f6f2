#pragma once

#include <cstddef>
#include <manyroots/options.hpp>
#include <string>

namespace manyroots {

/// One of the GPUs that CUDA shows.
struct Gpu {
  /// CUDA's number for it.
  int index = 0;
  std::string name;
  /// Such as "sm_80".
  std::string arch;
  std::size_t memory_bytes = 0;
  /// How many times faster it is in float than in double.
  int double_slowdown = 1;
};

/// A GPU, by CUDA's number for it, and a `cudaStream_t` of its primary context.
struct GpuStream {
  int device = 0;
  void* stream = nullptr;
};

/// The kernel of the `cuda` back end for one system and its options.
struct Kernel {
  /// `cuda_batched` for a system too large for one kernel: these then only evaluate F and J.
  Backend backend = Backend::cuda;
  std::string arch;
  /// Of each thread.
  int registers = 0;
  /// Local memory a thread: zero if everything stays in registers.
  int local_bytes = 0;
  /// Whether the cache already had it.
  bool cached = false;
  /// The generated CUDA C++, then its assembly code and its binary.
  std::string source;
  std::string ptx;
  std::string cubin;
  /// The threads that solve one system together, and the shared memory of their warp.
  int threads_a_system = 1;
  int shared_bytes = 0;
};

}  // namespace manyroots
