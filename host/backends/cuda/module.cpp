#include "host/util/module.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <optional>

#include "host/backends/cuda/compiler.hpp"
#include "host/backends/cuda/gpu_engine.hpp"
#include "host/backends/cuda/libraries.hpp"
#include "host/backends/cuda/source.hpp"
#include "host/backends/cuda/stream_queue.hpp"
#include "host/backends/gpu/gpu_module.hpp"
#include "host/backends/gpu/kernel_size.hpp"
#include "host/util/text.hpp"

namespace manyroots::cuda {
namespace {

using backends::GpuForm;

std::string version_text(int version) {
  return version > 0 ? fmt::format("{}.{}", version / 1000, version % 1000 / 10) : "none";
}

int driver_version() {
  int version = 0;
  check(cudaDriverGetVersion(&version), "cudaDriverGetVersion");
  return version;
}

int count_gpus() {
  claim_cuda();
  int count = 0;
  const cudaError_t status = cudaGetDeviceCount(&count);
  if (status == cudaSuccess && count > 0) return count;
  static_cast<void>(cudaGetLastError());
  const int installed = driver_version();
  if (installed == 0)
    throw MachineError("no NVIDIA driver is installed, so there is no GPU for CUDA");
  if (status == cudaErrorInsufficientDriver) {
    throw MachineError(
        fmt::format("the NVIDIA driver supports CUDA {}, but this build needs {}; update the "
                    "driver, or build with an older toolkit",
                    version_text(installed), version_text(CUDART_VERSION)));
  }
  if (status == cudaErrorInitializationError) {
    throw MachineError(
        "CUDA could not start; that happens in a process that was forked after its parent used "
        "CUDA, and with a broken driver");
  }
  if (status != cudaErrorNoDevice) check(status, "cudaGetDeviceCount");
  throw MachineError("the NVIDIA driver sees no GPU; check nvidia-smi and CUDA_VISIBLE_DEVICES");
}

int attribute(cudaDeviceAttr which, int index) {
  int value = 0;
  check(cudaDeviceGetAttribute(&value, which, index), "cudaDeviceGetAttribute");
  return value;
}

Card inspect(int index) {
  cudaDeviceProp properties{};
  check(cudaGetDeviceProperties(&properties, index), "cudaGetDeviceProperties");
  const int architecture = 10 * properties.major + properties.minor;
  return {{index, properties.name, fmt::format("sm_{}", architecture), properties.totalGlobalMem,
           attribute(cudaDevAttrSingleToDoublePrecisionPerfRatio, index)},
          architecture,
          properties.multiProcessorCount,
          attribute(cudaDevAttrKernelExecTimeout, index) != 0,
          nullptr};
}

void require_gpu(int index, int count) {
  if (index < 0 || index >= count)
    throw InputError(
        fmt::format("there is no GPU {}; this machine has {}, numbered from 0", index, count));
}

std::vector<Card> inspect_all(std::span<const int> devices) {
  const int count = count_gpus();
  if (devices.empty()) return {inspect(0)};
  std::vector<Card> cards;
  for (const int index : devices) {
    require_gpu(index, count);
    cards.push_back(inspect(index));
  }
  return cards;
}

/// Empty if the fused kernel can run the job.
std::string_view objection_to_fusing(const backends::Job& job, const std::vector<Card>& cards) {
  if (!backends::fits_one_kernel(job)) return "the system is too large for one kernel";
  if (std::ranges::any_of(cards, &Card::has_watchdog) && !backends::row_ends_within_watchdog(job))
    return "so many iterations in one kernel could outlast the display's watchdog";
  return {};
}

/// Asked at the outset, while `auto` can still fall back to the CPU.
void require_code_for(const Card& card) {
  const DeviceScope scope(card.gpu.index);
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
  if (batched && backends::compiled_parts(*job.model) == backends::CompiledParts::none)
    return std::nullopt;
  Kernel kernel = compile(batched ? evaluation_source(job) : fused_source(job), architecture);
  kernel.backend = batched ? Backend::cuda_batched : Backend::cuda;
  if (const auto plan = batched ? std::nullopt : backends::warp_form(job)) {
    kernel.threads_a_system = static_cast<int>(plan->lanes);
    kernel.shared_bytes = static_cast<int>(plan->shared_bytes());
  }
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
    return fmt::format("CUDA driver {}, runtime {}, NVRTC {}, cuBLAS {}.{}, cuSOLVER {}.{}",
                       version_text(driver_version()), version_text(CUDART_VERSION),
                       nvrtc_version(), CUBLAS_VER_MAJOR, CUBLAS_VER_MINOR, CUSOLVER_VER_MAJOR,
                       CUSOLVER_VER_MINOR);
  }

  void load_lu_libraries() const override { static_cast<void>(Cusolver()); }

  void wait_for(GpuStream stream) const override {
    require_gpu(stream.device, count_gpus());
    const DeviceScope scope(stream.device);
    drain(static_cast<cudaStream_t>(stream.stream), make_event(true));
  }

  [[nodiscard]] bool holds(int device, const void* address) const override {
    const DeviceScope scope(device);
    cudaPointerAttributes attributes{};
    check(cudaPointerGetAttributes(&attributes, address), "cudaPointerGetAttributes");
    return attributes.type == cudaMemoryTypeManaged ||
           (attributes.type == cudaMemoryTypeDevice && attributes.device == device);
  }

  [[nodiscard]] backends::GpuSpeed speed() const override { return inspect_all({})[0].speed(); }

  [[nodiscard]] backends::GpuChoice make_engine(const backends::Job& job, bool batched,
                                                std::span<const int> devices) const override {
    std::vector<Card> cards = inspect_all(devices);
    std::string advice;
    const bool is_fit = job.model->is_fit;
    const std::string_view objection = batched || is_fit ? "" : objection_to_fusing(job, cards);
    const GpuForm form = is_fit              ? GpuForm::recorded
                         : batched           ? GpuForm::batched
                         : objection.empty() ? GpuForm::fused
                                             : backends::form_without_kernel(job);
    if (form == GpuForm::batched && !batched)
      advice = fmt::format("{}, so cuda-batched runs it", objection);
    for (Card& card : cards) {
      require_code_for(card);
      if (form == GpuForm::recorded) continue;
      if (std::optional<Kernel> kernel =
              kernel_for(job, form == GpuForm::batched, card.architecture))
        card.kernels = std::make_shared<LoadedKernels>(std::move(*kernel), card.gpu.index);
    }
    const Gpu& gpu = cards[0].gpu;
    if (job.precision == Precision::float64 && form != GpuForm::recorded &&
        gpu.double_slowdown >= 16) {
      advice += fmt::format(
          "{}{} is {} times faster in float; if 4 digits will do, try --precision float",
          advice.empty() ? "" : "; ", gpu.name, gpu.double_slowdown);
    }
    return {make_gpu_engine(job, std::move(cards), form),
            form == GpuForm::batched ? Backend::cuda_batched : Backend::cuda, advice};
  }  // NOLINT(clang-analyzer-cplusplus.NewDeleteLeaks): the analyzer loses a pointer in braces

  [[nodiscard]] std::vector<Gpu> usable_gpus(std::span<const int> devices) const override {
    std::vector<Gpu> usable;
    for (const Card& card : inspect_all(devices)) {
      require_code_for(card);
      usable.push_back(card.gpu);
    }
    return usable;
  }

  [[nodiscard]] Kernel compile_kernel(const backends::Job& job, bool batched,
                                      const std::string& arch) const override {
    const int architecture = arch.empty() ? default_architecture() : parse_architecture(arch);
    const GpuForm form = batched ? GpuForm::batched : backends::gpu_form(job);
    if (form == GpuForm::recorded)
      throw InputError(
          "the system has no kernel of its own, since cuda interprets its sparse factorization; "
          "--backend cuda-batched shows the kernels of that back end");
    std::optional<Kernel> kernel = kernel_for(job, form == GpuForm::batched, architecture);
    if (!kernel)
      throw InputError(
          "the system is too large for a kernel of its own; cuda-batched interprets it, and needs "
          "none");
    return std::move(*kernel);
  }

  [[nodiscard]] std::unique_ptr<backends::GpuQueue> open_queue(int device) const override {
    require_code_for(inspect_all({&device, 1})[0]);
    return make_stream_queue(device);
  }
};

}  // namespace
}  // namespace manyroots::cuda

MANYROOTS_MODULE(manyroots::backends::GpuModule, manyroots::cuda::Cuda)
