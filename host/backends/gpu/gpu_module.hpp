#pragma once

#include <algorithm>
#include <manyroots/gpu.hpp>
#include <memory>
#include <span>

#include "host/backends/engine.hpp"
#include "host/backends/gpu/gpu_cost.hpp"

namespace manyroots::backends {

class GpuQueue;

struct GpuChoice {
  std::unique_ptr<Engine> engine;
  Backend backend;
  std::string advice;
};

/// What the CUDA module offers. Each function throws a MachineError that says why it cannot work.
class GpuModule {
 public:
  virtual ~GpuModule() = default;

  [[nodiscard]] virtual std::vector<Gpu> gpus() const = 0;
  /// These, or else the first, after checking that this build runs on them.
  [[nodiscard]] virtual std::vector<Gpu> usable_gpus(std::span<const int> devices) const = 0;
  /// The versions of the driver and the libraries, for a bug report.
  [[nodiscard]] virtual std::string versions() const = 0;
  /// Shows whether cuBLAS and cuSOLVER are there. A job loads them only if it needs them.
  virtual void load_lu_libraries() const = 0;
  /// Sleeps until the stream has done what it has queued.
  virtual void wait_for(GpuStream stream) const = 0;
  /// Whether the address is in that GPU's memory, or in managed memory.
  [[nodiscard]] virtual bool holds(int device, const void* address) const = 0;
  /// Of the first GPU.
  [[nodiscard]] virtual GpuSpeed speed() const = 0;
  /// Unless `batched`, the fused kernel if the system fits it.
  [[nodiscard]] virtual GpuChoice make_engine(const Job& job, bool batched,
                                              std::span<const int> devices) const = 0;
  /// An empty `arch` means that of the first GPU, or sm_80 without one.
  [[nodiscard]] virtual Kernel compile_kernel(const Job& job, bool batched,
                                              const std::string& arch) const = 0;
  [[nodiscard]] virtual std::unique_ptr<GpuQueue> open_queue(int device) const = 0;
};

inline bool is_gpu(Backend backend) {
  return backend == Backend::cuda || backend == Backend::cuda_batched;
}

/// Threads only feed a GPU and take its results, and each holds a large piece.
inline int gpu_threads(const Options& options, const Plan& plan) {
  return options.threads == 0 ? std::min(plan.threads, 8) : plan.threads;
}

/// Throws an InputError if the equations use a function that a GPU lacks.
void require_gpu_functions(const model::Model& model);

/// Whether NVIDIA's driver is installed. Unlike loading the module, asking costs next to nothing.
bool may_have_gpu();

/// The GPUs that CUDA shows, or none for any reason. Unlike devices(), it loads no large library.
std::vector<Gpu> visible_gpus();

/// Loads the module on first use.
const GpuModule& gpu_module();

}  // namespace manyroots::backends
