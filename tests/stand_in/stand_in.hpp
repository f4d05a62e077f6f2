#pragma once

#include <cstddef>
#include <map>
#include <string>
#include <vector>

#include "tests/ptx/ptx.hpp"

// A strict stand-in for the CUDA runtime and driver, cuBLAS and cuSOLVER, with two GPUs that run
// the real PTX of nvcc and NVRTC. Its job is to fail wherever a GPU might: device memory begins as
// garbage, and is unreadable except to queued work; that work runs only when it is waited for; and
// blocks and warps run in shuffled order. This header is what tests see of it.

namespace stand_in {

inline constexpr int device_count = 2;

struct KernelRecord {
  std::size_t launches = 0;
  ptx::Counts counts;
};

struct Ledger {
  /// By the name of the function, or as "dlopen libcublas".
  std::map<std::string, std::size_t> calls;
  std::size_t launches = 0;
  /// Of the kernels that have run. The LU libraries' work is not in it.
  ptx::Counts counts;
  /// By the name in the PTX.
  std::map<std::string, KernelRecord> kernels;
  /// The processor time spent in the stand-in, NVRTC included.
  double own_seconds = 0;
  std::size_t waits = 0;
  /// Those that keep a core busy.
  std::size_t spinning_waits = 0;
  std::size_t bytes_to_device = 0;
  std::size_t bytes_to_host = 0;
  /// Of those, what did not go through pinned memory.
  std::size_t pageable_bytes = 0;
  std::map<int, std::size_t> launches_by_device;
  /// The most streams that had work queued at once.
  std::size_t busy_streams = 0;
  /// Breaches of CUDA's rules. The call that commits one also fails.
  std::vector<std::string> violations;
};

/// Since the last reset().
Ledger ledger();
/// Clears the ledger, the planned failure, the limit on memory and the choice of GPUs.
void reset();

/// Allocations, streams, events, handles, programs and libraries that have not been released.
std::size_t live_objects();

/// Makes the call of this function with this number, from 1, fail; with this status if not 0.
void fail_call(const std::string& function, std::size_t number, int status = 0);
/// For each GPU. With `hidden`, cudaMemGetInfo does not show it, as if another program took it.
void limit_memory(std::size_t bytes, bool hidden);

/// What both GPUs say of themselves.
struct GpuModel {
  int multiprocessors = 1;
  bool has_watchdog = false;
};
void choose_gpus(GpuModel model);

}  // namespace stand_in
