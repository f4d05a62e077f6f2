#include <fmt/format.h>

#include <manyroots/devices.hpp>
#include <manyroots/error.hpp>

#include "host/cli/console.hpp"
#include "host/cli/equations.hpp"
#include "host/cli/outputs.hpp"

namespace manyroots::cli {

int kernel_command(const Arguments& arguments, Console& console) {
  require_distinct_files(arguments);
  const System system = load_system(arguments, console);
  const std::string extension = io::extension_of(arguments.output);
  std::optional<io::OutputFile> file;
  if (!arguments.output.empty()) {
    if (extension != ".cu" && extension != ".ptx" && extension != ".cubin")
      throw InputError("a kernel's file name ends in .cu, .ptx or .cubin");
    file.emplace(arguments.output);
  }
  const Kernel kernel = compile_kernel(system, arguments.options, arguments.arch);
  if (file) {
    file->write(extension == ".cu"    ? kernel.source
                : extension == ".ptx" ? kernel.ptx
                                      : kernel.cubin);
    file->commit();
  }
  const std::string team =
      kernel.threads_a_system > 1
          ? fmt::format("; {} threads a system, and {} bytes of shared memory a warp",
                        kernel.threads_a_system, kernel.shared_bytes)
          : "";
  write_text("", arguments.json
                     ? json_text({{"arch", kernel.arch},
                                  {"registers", kernel.registers},
                                  {"local_bytes", kernel.local_bytes},
                                  {"threads_a_system", kernel.threads_a_system},
                                  {"shared_bytes", kernel.shared_bytes},
                                  {"cached", kernel.cached}})
                     : fmt::format("{}: {} registers and {} bytes of local memory a thread{}\n",
                                   kernel.arch, kernel.registers, kernel.local_bytes, team));
  if (kernel.backend != Backend::cuda && arguments.options.backend != Backend::cuda_batched)
    console.warn("note",
                 "the system is too large for one kernel and goes to cuda-batched; these kernels "
                 "evaluate F and J");
  console.say(fmt::format("{} in {}", kernel.cached ? "found in the cache" : "compiled",
                          duration_text(console.seconds())));
  return exit_done;
}

}  // namespace manyroots::cli
