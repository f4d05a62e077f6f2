#include "host/backends/cuda/loaded_kernels.hpp"

#include "host/backends/cuda/libraries.hpp"

namespace manyroots::cuda {

LoadedKernels::LoadedKernels(Kernel kernel, int device)
    : kernel_(std::move(kernel)), device_(device) {
  const DeviceScope scope(device_);
  const std::string& code = kernel_.cubin.empty() ? kernel_.ptx : kernel_.cubin;
  check(driver().load_module(&module_, code.c_str()), "cuModuleLoadData");
}

LoadedKernels::~LoadedKernels() {
  try {
    const DeviceScope scope(device_);
    static_cast<void>(driver().unload_module(module_));
  } catch (const MachineError&) {
    // The module then goes with its context.
  }
}

LoadedKernels::Handle LoadedKernels::find(const char* name) const {
  Handle kernel = nullptr;
  check(driver().find_kernel(&kernel, module_, name), "cuModuleGetFunction");
  return kernel;
}

unsigned LoadedKernels::resident_blocks(unsigned threads) const {
  constexpr unsigned registers_a_multiprocessor = 65536;
  const unsigned registers = std::max(kernel_.registers, 32);
  return std::clamp(registers_a_multiprocessor / (registers * threads), 1U, 32U);
}

void LoadedKernels::launch_with(Handle kernel, Grid grid, cudaStream_t stream, void** arguments) {
  check(driver().launch(kernel, grid.blocks, 1, 1, grid.threads, 1, 1, grid.shared_bytes, stream,
                        arguments, nullptr),
        "cuLaunchKernel");
}

}  // namespace manyroots::cuda
