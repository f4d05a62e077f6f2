#include "host/backends/gpu/gpu_module.hpp"

#include <dlfcn.h>
#include <fmt/format.h>

#include <manyroots/error.hpp>

#include "host/util/module.hpp"

namespace manyroots::backends {

void require_gpu_functions(const model::Model& model) {
  if (const model::SpecialFunction* function = model.first_special()) {
    throw InputError(
        fmt::format("{} runs only on the CPU, so a GPU cannot solve these equations; use the cpu "
                    "back end, or auto",
                    function->name()));
  }
}

bool may_have_gpu() {
  return util::has_own_module_path() || dlopen("libcuda.so.1", RTLD_LAZY | RTLD_LOCAL) != nullptr;
}

std::vector<Gpu> visible_gpus() {
  try {
    return gpu_module().gpus();
  } catch (const MachineError&) {
    return {};
  }
}

const GpuModule& gpu_module() { return util::load_module<GpuModule>("cuda", "the CUDA toolkit"); }

}  // namespace manyroots::backends
