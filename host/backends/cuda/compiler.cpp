#include "host/backends/cuda/compiler.hpp"

#include <dlfcn.h>
#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <cstdlib>
#include <filesystem>
#include <memory>

#include "host/backends/cuda/check.hpp"
#include "host/backends/cuda/kernel_cache.hpp"

namespace manyroots::cuda {
namespace {

std::pair<int, int> nvrtc_release() {
  std::pair<int, int> release;
  check(nvrtcVersion(&release.first, &release.second), "nvrtcVersion");
  return release;
}

/// NVRTC opens its builtins by name, and would miss them outside the system's library path.
void preload_builtins() {
  Dl_info library{};
  if (dladdr(reinterpret_cast<const void*>(&nvrtcVersion), &library) == 0) return;
  const auto path = std::filesystem::path(library.dli_fname).parent_path() /
                    ("libnvrtc-builtins.so." + nvrtc_version());
  dlopen(path.c_str(), RTLD_NOW | RTLD_GLOBAL);
}

/// The largest number that comes just before `unit` in ptxas's report.
int largest_figure(const std::string& log, std::string_view unit) {
  long largest = 0;
  for (std::size_t end = log.find(unit); end != std::string::npos && end > 0;
       end = log.find(unit, end + 1)) {
    largest = std::max(
        largest, std::strtol(&log[log.find_last_not_of("0123456789", end - 1) + 1], nullptr, 10));
  }
  return static_cast<int>(largest);
}

std::string fetch(nvrtcProgram program, nvrtcResult (*get_size)(nvrtcProgram, std::size_t*),
                  nvrtcResult (*get)(nvrtcProgram, char*), std::string_view call) {
  std::size_t size = 0;
  check(get_size(program, &size), call);
  std::string bytes(size, '\0');
  if (size > 0) check(get(program, bytes.data()), call);
  return bytes;
}

void run_nvrtc(const std::vector<std::string>& options, Kernel& kernel) {
  preload_builtins();
  nvrtcProgram program = nullptr;
  check(nvrtcCreateProgram(&program, kernel.source.c_str(), "manyroots.cu", 0, nullptr, nullptr),
        "nvrtcCreateProgram");
  const std::unique_ptr<nvrtcProgram, decltype(&nvrtcDestroyProgram)> owner(&program,
                                                                            &nvrtcDestroyProgram);
  std::vector<const char*> words(options.size());
  std::ranges::transform(options, words.begin(),
                         [](const std::string& option) { return option.c_str(); });
  const nvrtcResult result =
      nvrtcCompileProgram(program, static_cast<int>(words.size()), words.data());
  const std::string log =
      fetch(program, nvrtcGetProgramLogSize, nvrtcGetProgramLog, "nvrtcGetProgramLog");
  if (result != NVRTC_SUCCESS)
    throw MachineError(fmt::format("GPU error in nvrtcCompileProgram: {}\n{:.2000}",
                                   nvrtcGetErrorString(result), log.c_str()));
  kernel.ptx = fetch(program, nvrtcGetPTXSize, nvrtcGetPTX, "nvrtcGetPTX");
  kernel.ptx.erase(kernel.ptx.find_last_not_of('\0') + 1);
  kernel.cubin = fetch(program, nvrtcGetCUBINSize, nvrtcGetCUBIN, "nvrtcGetCUBIN");
  kernel.registers = largest_figure(log, " registers");
  // Spills are part of the stack frame, and so is an array that is indexed at run time.
  kernel.local_bytes = largest_figure(log, " bytes stack frame");
}

}  // namespace

std::string nvrtc_version() {
  const auto [major, minor] = nvrtc_release();
  return fmt::format("{}.{}", major, minor);
}

std::vector<int> nvrtc_architectures() {
  int count = 0;
  check(nvrtcGetNumSupportedArchs(&count), "nvrtcGetNumSupportedArchs");
  std::vector<int> architectures(count);
  check(nvrtcGetSupportedArchs(architectures.data()), "nvrtcGetSupportedArchs");
  return architectures;
}

Kernel compile(std::string source, int architecture) {
  const std::vector<int> known = nvrtc_architectures();
  const auto newer = std::ranges::upper_bound(known, architecture);
  if (newer == known.begin()) {
    throw MachineError(
        fmt::format("CUDA {} does not support this GPU (sm_{}); build with an older toolkit",
                    nvrtc_version(), architecture));
  }
  const int target = *(newer - 1);
  std::vector<std::string> options = {
      "--std=c++20", "--device-as-default-execution-space",
      fmt::format("--gpu-architecture={}_{}", target == architecture ? "sm" : "compute", target)};
  if (target == architecture) options.emplace_back("--ptxas-options=-v");
  // A hit in NVRTC's own cache would come without ptxas's report.
  if (nvrtc_release() >= std::pair(12, 9)) options.emplace_back("--no-cache");

  Kernel kernel;
  kernel.arch = fmt::format("sm_{}", architecture);
  kernel.source = std::move(source);
  const std::string key =
      fmt::format("NVRTC {} {}\n{}", nvrtc_version(), fmt::join(options, " "), kernel.source);
  kernel.cached = load_cached(key, kernel);
  if (kernel.cached) return kernel;
  run_nvrtc(options, kernel);
  store_cached(key, kernel);
  return kernel;
}

}  // namespace manyroots::cuda
