#pragma once

#include <cstddef>
#include <manyroots/options.hpp>
#include <manyroots/system.hpp>
#include <string>
#include <vector>

namespace manyroots {

struct Gpu {
  int index = 0;
  std::string name;
  /// Such as "sm_80".
  std::string arch;
  std::size_t memory_bytes = 0;
  /// How many times faster it is in float than in double.
  int double_slowdown = 1;
};

struct BackendReport {
  Backend backend = Backend::automatic;
  bool usable = false;
  /// What it would run on, or why it cannot run.
  std::string detail;
};

struct Devices {
  std::vector<BackendReport> backends;
  std::vector<Gpu> gpus;
  /// Of the CUDA driver and libraries; empty without the CUDA module.
  std::string cuda_versions;
};

/// What this machine can run. It loads the CUDA module, which takes a moment.
[[nodiscard]] Devices devices();

/// One built-in problem, solved by a back end and by the reference.
struct CheckResult {
  std::string problem;
  std::string method;
  Precision precision = Precision::float64;
  /// What really ran.
  std::string backend;
  bool passed = false;
  /// The largest relative difference, or what went wrong.
  std::string detail;
};

/// Checks a back end, on one GPU if it uses any. A failure is a result, not an exception.
[[nodiscard]] std::vector<CheckResult> check_backend(Backend backend, int device = 0);

/// The kernel of the `cuda` back end for one system and its options.
struct Kernel {
  /// `cuda_batched` for a system too large for one kernel: these then only evaluate F and J.
  Backend backend = Backend::cuda;
  std::string arch;
  int registers = 0;
  /// Local memory a thread: zero if everything stays in registers.
  int local_bytes = 0;
  /// Whether the cache already had it.
  bool cached = false;
  std::string source;
  std::string ptx;
  std::string cubin;
  /// The threads that solve one system together, and the shared memory of their warp.
  int threads_a_system = 1;
  int shared_bytes = 0;
};

/// Compiles the kernel into the cache. It needs no GPU. Without an `arch`, such as "sm_80", that of
/// the first GPU is used.
[[nodiscard]] Kernel compile_kernel(const System& system, const Options& options = {},
                                    const std::string& arch = {});

[[nodiscard]] std::string_view version();

}  // namespace manyroots
