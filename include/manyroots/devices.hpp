#pragma once

#include <cstddef>
#include <manyroots/gpu.hpp>
#include <manyroots/options.hpp>
#include <manyroots/system.hpp>
#include <string>
#include <vector>

namespace manyroots {

/// Whether one back end can run here.
struct BackendReport {
  Backend backend = Backend::automatic;
  bool usable = false;
  /// What it would run on, or why it cannot run.
  std::string detail;
};

/// The back ends and the GPUs of this machine.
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

/// Compiles the kernel into the cache. It needs no GPU. Without an `arch`, such as "sm_80", that of
/// the first GPU is used.
[[nodiscard]] Kernel compile_kernel(const System& system, const Options& options = {},
                                    const std::string& arch = {});

/// Of the library, such as "0.1.0".
[[nodiscard]] std::string_view version();

}  // namespace manyroots
