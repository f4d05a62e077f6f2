#include <fmt/format.h>

#include <manyroots/devices.hpp>
#include <manyroots/error.hpp>

#include "host/backends/cpu/isa.hpp"
#include "host/backends/gpu/gpu_module.hpp"
#include "host/util/text.hpp"
#include "host/util/thread_pool.hpp"

namespace manyroots {
namespace {

/// `inquire` gives what the back end would run on, or throws why it cannot run.
template <class Inquire>
BackendReport report_on(Backend backend, const Inquire& inquire) {
  try {
    return {backend, true, inquire()};
  } catch (const MachineError& error) {
    return {backend, false, error.what()};
  }
}

}  // namespace

Devices devices() {
  Devices result;
  result.backends.push_back({Backend::reference, true, "Eigen, one system at a time"});
  result.backends.push_back({Backend::cpu, true,
                             fmt::format("{}, {}", cpu::isa_name(cpu::preferred_isa()),
                                         util::counted(util::usable_cores(), "thread"))});
  const BackendReport fused = report_on(Backend::cuda, [&] {
    const backends::GpuModule& module = backends::gpu_module();
    result.cuda_versions = module.versions();
    result.gpus = module.gpus();
    return util::counted(result.gpus.size(), "GPU");
  });
  const BackendReport batched = report_on(Backend::cuda_batched, [&] {
    backends::gpu_module().load_lu_libraries();
    if (!fused.usable) throw MachineError(fused.detail);
    return fused.detail;
  });
  result.backends.insert(result.backends.end(), {fused, batched});
  return result;
}

Kernel compile_kernel(const System& system, const Options& options, const std::string& arch) {
  if (options.method == "auto")
    throw InputError("a kernel is for one method; name it instead of auto");
  const backends::Job job = backends::make_job(system.model(), options);
  backends::require_gpu_functions(*job.model);
  return backends::gpu_module().compile_kernel(job, options.backend == Backend::cuda_batched, arch);
}

std::string_view version() { return MANYROOTS_VERSION; }

}  // namespace manyroots
