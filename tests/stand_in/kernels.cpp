#include <utility>

#include "tests/stand_in/fat_binary.hpp"
#include "tests/stand_in/machine.hpp"

// Loading and launching kernels: NVRTC's through the driver, and nvcc's through the runtime.

struct CUmod_st {
  std::unique_ptr<ptx::Module> code;
  int device = 0;
  std::map<std::string, CUfunc_st> kernels = {};

  CUfunc_st& kernel(const std::string& name) {
    return kernels.try_emplace(name, CUfunc_st{&code->kernel(name), device}).first->second;
  }
};

namespace stand_in {
namespace {

/// What nvcc's code registers as it is loaded. Each GPU gets a module of its own on first use.
struct FatBinary {
  const void* wrapper;
  std::map<int, CUmod_st> modules;
};

auto& registered_kernels() {
  static auto* kernels = new std::map<const void*, std::pair<FatBinary*, std::string>>;
  return *kernels;
}

CUfunc_st& registered_kernel(const void* handle) {
  require(registered_kernels().contains(handle), "the function is no kernel");
  const auto& [binary, name] = registered_kernels()[handle];
  CUmod_st& module = binary->modules[Machine::current_device()];
  if (module.code == nullptr) {
    module = {std::make_unique<ptx::Module>(ptx_of_fat_binary(binary->wrapper)),
              Machine::current_device()};
  }
  return module.kernel(name);
}

void allow_shared_bytes(CUfunc_st& kernel, int bytes) {
  require(kernel.code->static_shared_bytes() + bytes <= most_shared_bytes(kernel.device),
          "the GPU has not so much shared memory");
  kernel.allowed_shared_bytes = kernel.code->static_shared_bytes() + bytes;
}

/// Registers are not known here, so only threads and shared memory limit it.
int resident_blocks(const CUfunc_st& kernel, int threads, std::size_t dynamic_bytes) {
  const std::size_t bytes = kernel.code->static_shared_bytes() + dynamic_bytes;
  return std::min<int>(
      {16, 1536 / threads, static_cast<int>(most_shared_bytes(kernel.device) / (bytes + 1))});
}

/// Unlike the runtime, the driver makes no context by itself.
template <class Body>
CUresult driver_call(const char* name, CUresult failure, const Body& body) {
  return Machine::call(name, failure, [&](Machine& machine) {
    require(Machine::current_context() != nullptr, "no context is current");
    Machine::use_context();
    body(machine);
    return CUDA_SUCCESS;
  });
}

/// Between the two halves of a launch that is written with <<< >>>.
struct Configuration {
  dim3 grid;
  dim3 block;
  std::size_t shared_bytes;
  cudaStream_t stream;
};

thread_local Configuration configuration;

}  // namespace
}  // namespace stand_in

using stand_in::driver_call;
using stand_in::Machine;
using stand_in::require;
using stand_in::runtime_call;

CUresult cuModuleLoadData(CUmodule* module, const void* code) {
  return driver_call(__func__, CUDA_ERROR_INVALID_IMAGE, [&](Machine& machine) {
    const int device = Machine::current_device();
    auto loaded = std::make_unique<ptx::Module>(static_cast<const char*>(code));
    require(loaded->architecture() == stand_in::architectures.at(device),
            "the code is for another architecture");
    *module = machine.create(CUmod_st{std::move(loaded), device});
  });
}

CUresult cuModuleGetFunction(CUfunction* kernel, CUmodule module, const char* name) {
  return Machine::call(__func__, CUDA_ERROR_NOT_FOUND, [&](Machine& machine) {
    machine.require_live(module);
    *kernel = &module->kernel(name);
    return CUDA_SUCCESS;
  });
}

CUresult cuFuncSetAttribute(CUfunction kernel, CUfunction_attribute attribute, int value) {
  return driver_call(__func__, CUDA_ERROR_INVALID_VALUE, [&](Machine&) {
    require(attribute == CU_FUNC_ATTRIBUTE_MAX_DYNAMIC_SHARED_SIZE_BYTES,
            "the attribute is beyond the stand-in");
    stand_in::allow_shared_bytes(*kernel, value);
  });
}

CUresult cuLaunchKernel(CUfunction kernel, unsigned grid_x, unsigned grid_y, unsigned grid_z,
                        unsigned block_x, unsigned block_y, unsigned block_z, unsigned shared_bytes,
                        CUstream stream, void** arguments, void** /*extra*/) {
  return driver_call(__func__, CUDA_ERROR_LAUNCH_FAILED, [&](Machine& machine) {
    machine.launch(*kernel, {grid_x, grid_y, grid_z}, {block_x, block_y, block_z}, shared_bytes,
                   arguments, stream);
  });
}

CUresult cuModuleUnload(CUmodule module) {
  return driver_call(__func__, CUDA_ERROR_UNKNOWN, [&](Machine& machine) {
    machine.require_live(module);
    machine.drain_all();
    machine.destroy(module);
  });
}

cudaError_t cudaFuncGetAttributes(cudaFuncAttributes* attributes, const void* handle) {
  return runtime_call(__func__, [&](Machine&) {
    const CUfunc_st& kernel = stand_in::registered_kernel(handle);
    *attributes = {};
    attributes->sharedSizeBytes = kernel.code->static_shared_bytes();
    attributes->maxThreadsPerBlock = static_cast<int>(kernel.code->most_threads());
    attributes->ptxVersion =
        stand_in::registered_kernels()[handle].first->modules[kernel.device].code->architecture();
    attributes->binaryVersion = stand_in::architectures.at(kernel.device);
  });
}

cudaError_t cudaFuncSetAttribute(const void* handle, cudaFuncAttribute attribute, int value) {
  return runtime_call(__func__, [&](Machine&) {
    require(attribute == cudaFuncAttributeMaxDynamicSharedMemorySize,
            "the attribute is beyond the stand-in");
    stand_in::allow_shared_bytes(stand_in::registered_kernel(handle), value);
  });
}

cudaError_t cudaOccupancyMaxActiveBlocksPerMultiprocessorWithFlags(int* blocks, const void* handle,
                                                                   int threads, std::size_t bytes,
                                                                   unsigned /*flags*/) {
  return runtime_call(__func__, [&](Machine&) {
    *blocks = stand_in::resident_blocks(stand_in::registered_kernel(handle), threads, bytes);
  });
}

cudaError_t cudaLaunchKernel(const void* handle, dim3 grid, dim3 block, void** arguments,
                             std::size_t shared_bytes, cudaStream_t stream) {
  return runtime_call(__func__, [&](Machine& machine) {
    machine.launch(stand_in::registered_kernel(handle), grid, block, shared_bytes, arguments,
                   stream);
  });
}

cudaError_t cudaLaunchKernelExC(const cudaLaunchConfig_t* config, const void* handle,
                                void** arguments) {
  return cudaLaunchKernel(handle, config->gridDim, config->blockDim, arguments,
                          config->dynamicSmemBytes, config->stream);
}

// What nvcc's generated code calls.
// NOLINTBEGIN(bugprone-reserved-identifier)
extern "C" {

void* __cudaRegisterFatBinary(const void* wrapper) { return new stand_in::FatBinary{wrapper, {}}; }
void __cudaRegisterFatBinaryEnd(void* /*binary*/) {}
// Only managed memory needs it, but code that is not optimized refers to it.
char __cudaInitModule(void* /*binary*/) { return 1; }
void __cudaUnregisterFatBinary(void* /*binary*/) {}
// Its PTX holds the variable and its first value, and the host never asks for it.
void __cudaRegisterVar() {}

void __cudaRegisterFunction(void* binary, const void* handle, const char* name) {
  const std::lock_guard lock(Machine::get().mutex);
  stand_in::registered_kernels()[handle] = {static_cast<stand_in::FatBinary*>(binary), name};
}

unsigned __cudaPushCallConfiguration(dim3 grid, dim3 block, std::size_t shared_bytes,
                                     cudaStream_t stream) {
  stand_in::configuration = {grid, block, shared_bytes, stream};
  return 0;
}

cudaError_t __cudaPopCallConfiguration(dim3* grid, dim3* block, std::size_t* shared_bytes,
                                       cudaStream_t* stream) {
  *grid = stand_in::configuration.grid;
  *block = stand_in::configuration.block;
  *shared_bytes = stand_in::configuration.shared_bytes;
  *stream = stand_in::configuration.stream;
  return cudaSuccess;
}

cudaError_t __cudaGetKernel(const void** kernel, const void* handle) {
  *kernel = handle;
  return cudaSuccess;
}

cudaError_t __cudaLaunchKernel(const void* handle, dim3 grid, dim3 block, void** arguments,
                               std::size_t shared_bytes, cudaStream_t stream) {
  return cudaLaunchKernel(handle, grid, block, arguments, shared_bytes, stream);
}
}
// NOLINTEND(bugprone-reserved-identifier)
