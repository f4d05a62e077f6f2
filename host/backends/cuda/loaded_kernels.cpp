#include "host/backends/cuda/loaded_kernels.hpp"

#if CUDART_VERSION >= 12080 && !defined(MANYROOTS_LOAD_BY_DRIVER)

namespace manyroots::cuda {

LoadedKernels::LoadedKernels(Kernel kernel) : kernel_(std::move(kernel)) {
  cudaLibrary_t library = nullptr;
  check(cudaLibraryLoadData(&library, code(), nullptr, nullptr, 0, nullptr, nullptr, 0),
        "cudaLibraryLoadData");
  library_ = library;
}

LoadedKernels::~LoadedKernels() {
  static_cast<void>(cudaLibraryUnload(static_cast<cudaLibrary_t>(library_)));
}

LoadedKernels::Handle LoadedKernels::find(const char* name) const {
  cudaKernel_t kernel = nullptr;
  check(cudaLibraryGetKernel(&kernel, static_cast<cudaLibrary_t>(library_), name),
        "cudaLibraryGetKernel");
  return kernel;
}

void LoadedKernels::launch_with(Handle kernel, unsigned blocks, cudaStream_t stream,
                                void** arguments) {
  check(cudaLaunchKernel(kernel, dim3(blocks), dim3(kernels::cuda::block_threads), arguments, 0,
                         stream),
        "cudaLaunchKernel");
}

}  // namespace manyroots::cuda

#else

// Before CUDA 12.8 only the driver loads code. It is looked up, since linking it would stop the
// module from loading where there is no driver.

#include <cuda.h>
#include <dlfcn.h>
#include <fmt/format.h>

namespace manyroots::cuda {
namespace {

template <class Function, class... Arguments>
void call_driver(const char* name, Arguments... arguments) {
  static void* const driver = dlopen("libcuda.so.1", RTLD_NOW);
  void* function = driver != nullptr ? dlsym(driver, name) : nullptr;
  const CUresult status = function != nullptr ? reinterpret_cast<Function*>(function)(arguments...)
                                              : CUDA_ERROR_NOT_FOUND;
  if (status != CUDA_SUCCESS)
    throw MachineError(
        fmt::format("GPU error in {}: driver status {}", name, static_cast<int>(status)));
}

}  // namespace

LoadedKernels::LoadedKernels(Kernel kernel) : kernel_(std::move(kernel)) {
  CUmodule module = nullptr;
  call_driver<decltype(cuModuleLoadData)>("cuModuleLoadData", &module, code());
  library_ = module;
  check(cudaGetDevice(&device_), "cudaGetDevice");
}

LoadedKernels::~LoadedKernels() {
  try {
    const DeviceScope scope(device_);
    call_driver<decltype(cuModuleUnload)>("cuModuleUnload", static_cast<CUmodule>(library_));
  } catch (const MachineError&) {
    // The module then goes with its context.
  }
}

LoadedKernels::Handle LoadedKernels::find(const char* name) const {
  CUfunction function = nullptr;
  call_driver<decltype(cuModuleGetFunction)>("cuModuleGetFunction", &function,
                                             static_cast<CUmodule>(library_), name);
  return function;
}

void LoadedKernels::launch_with(Handle kernel, unsigned blocks, cudaStream_t stream,
                                void** arguments) {
  call_driver<decltype(cuLaunchKernel)>("cuLaunchKernel", static_cast<CUfunction>(kernel), blocks,
                                        1U, 1U, kernels::cuda::block_threads, 1U, 1U, 0U, stream,
                                        arguments, nullptr);
}

}  // namespace manyroots::cuda

#endif
