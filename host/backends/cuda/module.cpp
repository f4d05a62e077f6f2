#include "host/util/module.hpp"

#include <fmt/format.h>

#include <optional>

#include "host/backends/cuda/compiler.hpp"
#include "host/backends/cuda/gpu_engine.hpp"
#include "host/backends/cuda/source.hpp"
#include "host/backends/gpu_module.hpp"
#include "host/util/text.hpp"

namespace manyroots::cuda {
namespace {

std::string version_text(int version) {
  return version > 0 ? fmt::format("{}.{}", version / 1000, version % 1000 / 10) : "none";
}

int count_gpus() {
  int count = 0;
  const cudaError_t status = cudaGetDeviceCount(&count);
  if (status == cudaSuccess && count > 0) return count;
  static_cast<void>(cudaGetLastError());
  int driver = 0;
  check(cudaDriverGetVersion(&driver), "cudaDriverGetVersion");
  if (driver == 0) throw MachineError("no NVIDIA driver is installed, so there is no GPU for CUDA");
  if (status == cudaErrorInsufficientDriver) {
    throw MachineError(
        fmt::format("the NVIDIA driver supports CUDA {}, but this build needs {}; update the "
                    "driver, or build with an older toolkit",
                    version_text(driver), version_text(CUDART_VERSION)));
  }
  if (status != cudaErrorNoDevice) check(status, "cudaGetDeviceCount");
  throw MachineError("the NVIDIA driver sees no GPU; check nvidia-smi and CUDA_VISIBLE_DEVICES");
}

Card inspect(int index) {
  cudaDeviceProp properties{};
  check(cudaGetDeviceProperties(&properties, index), "cudaGetDeviceProperties");
  int slowdown = 1;
  check(cudaDeviceGetAttribute(&slowdown, cudaDevAttrSingleToDoublePrecisionPerfRatio, index),
        "cudaDeviceGetAttribute");
  const int architecture = 10 * properties.major + properties.minor;
  return {{index, properties.name, fmt::format("sm_{}", architecture), properties.totalGlobalMem,
           slowdown},
          architecture,
          properties.multiProcessorCount,
          nullptr};
}

/// Asked at the outset, while `auto` can still fall back to the CPU.
void require_code_for(const Card& card) {
  try {
    check(kernels::cuda::probe_kernels(), "cudaFuncGetAttributes");
  } catch (const MachineError& error) {
    throw MachineError(
        fmt::format("{}; this build may lack code for the {}, so build afresh with CUDAARCHS={}",
                    error.what(), card.gpu.name, card.architecture));
  }
}

int parse_architecture(const std::string& arch) {
  const std::vector<int> known = nvrtc_architectures();
  for (const int architecture : known) {
    if (arch == fmt::format("sm_{}", architecture)) return architecture;
  }
  throw InputError(fmt::format("NVRTC {} has no architecture '{}'; choose from sm_{}",
                               nvrtc_version(), util::printable(arch), fmt::join(known, ", sm_")));
}

int default_architecture() {
  try {
    count_gpus();
  } catch (const MachineError&) {
    return 80;
  }
  return inspect(0).architecture;
}

/// None where cuda-batched had better interpret the system.
std::optional<Kernel> kernel_for(const backends::Job& job, bool batched, int architecture) {
  if (batched && !is_worth_compiling(*job.model)) return std::nullopt;
  Kernel kernel = compile(batched ? evaluation_source(job) : fused_source(job), architecture);
  kernel.backend = batched ? Backend::cuda_batched : Backend::cuda;
  return kernel;
}

class Cuda final : public backends::GpuModule {
 public:
  [[nodiscard]] std::vector<Gpu> gpus() const override {
    std::vector<Gpu> all(count_gpus());
    for (std::size_t index = 0; index < all.size(); ++index)
      all[index] = inspect(static_cast<int>(index)).gpu;
    return all;
  }

  [[nodiscard]] std::string versions() const override {
    int driver = 0;
    check(cudaDriverGetVersion(&driver), "cudaDriverGetVersion");
    return fmt::format("CUDA driver {}, runtime {}, NVRTC {}, cuBLAS {}.{}, cuSOLVER {}.{}",
                       version_text(driver), version_text(CUDART_VERSION), nvrtc_version(),
                       CUBLAS_VER_MAJOR, CUBLAS_VER_MINOR, CUSOLVER_VER_MAJOR, CUSOLVER_VER_MINOR);
  }

  [[nodiscard]] backends::GpuChoice make_engine(const backends::Job& job, bool batched,
                                                std::span<const int> devices) const override {
    const int count = count_gpus();
    std::string advice = !batched && !fits_one_thread(job)
                             ? "the system is too large for one GPU thread, so cuda-batched runs it"
                             : "";
    batched |= !fits_one_thread(job);
    std::vector<Card> cards;
    for (const int index :
         devices.empty() ? std::vector{0} : std::vector(devices.begin(), devices.end())) {
      if (index < 0 || index >= count)
        throw InputError(
            fmt::format("there is no GPU {}; this machine has {}, numbered from 0", index, count));
      Card& card = cards.emplace_back(inspect(index));
      const DeviceScope scope(index);
      require_code_for(card);
      if (std::optional<Kernel> kernel = kernel_for(job, batched, card.architecture))
        card.kernels = std::make_shared<LoadedKernels>(std::move(*kernel));
    }
    const Gpu& gpu = cards[0].gpu;
    if (job.precision == Precision::float64 && gpu.double_slowdown >= 16) {
      advice += fmt::format(
          "{}{} is {} times faster in float; if 4 digits will do, try --precision float",
          advice.empty() ? "" : "; ", gpu.name, gpu.double_slowdown);
    }
    return {make_gpu_engine(job, std::move(cards), batched),
            batched ? Backend::cuda_batched : Backend::cuda, advice};
  }

  [[nodiscard]] Kernel compile_kernel(const backends::Job& job, bool batched,
                                      const std::string& arch) const override {
    const int architecture = arch.empty() ? default_architecture() : parse_architecture(arch);
    std::optional<Kernel> kernel = kernel_for(job, batched || !fits_one_thread(job), architecture);
    if (!kernel)
      throw InputError(
          "the system is too large for a kernel of its own; cuda-batched interprets it, and needs "
          "none");
    return std::move(*kernel);
  }
};

}  // namespace
}  // namespace manyroots::cuda

MANYROOTS_MODULE(manyroots::backends::GpuModule, manyroots::cuda::Cuda)
