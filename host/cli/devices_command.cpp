#include <fmt/format.h>
#include <sys/utsname.h>

#include <algorithm>
#include <manyroots/devices.hpp>

#include "host/cli/console.hpp"
#include "host/cli/outputs.hpp"
#include "host/util/text.hpp"

namespace manyroots::cli {
namespace {

// NOLINTNEXTLINE(bugprone-exception-escape): a null Json does not throw
struct DeviceReport {
  std::string text;
  Json json;
  bool passed = true;
};

void add_inventory(const Devices& found, DeviceReport& report) {
  utsname machine{};
  uname(&machine);
  const std::string system =
      fmt::format("{} {} {}", machine.sysname, machine.release, machine.machine);
  report.text = fmt::format("manyroots {} on {}\n", version(), system);
  if (!found.cuda_versions.empty()) report.text += found.cuda_versions + "\n";
  report.json = {{"version", version()},
                 {"system", system},
                 {"cuda", found.cuda_versions},
                 {"backends", Json::array()},
                 {"gpus", Json::array()}};
  report.text += "\n";
  for (const BackendReport& backend : found.backends) {
    report.text += fmt::format("{:13}{:11}{}\n", to_string(backend.backend),
                               backend.usable ? "usable" : "unusable", backend.detail);
    report.json["backends"].push_back({{"name", to_string(backend.backend)},
                                       {"usable", backend.usable},
                                       {"detail", backend.detail}});
  }
  for (const Gpu& gpu : found.gpus) {
    report.text += fmt::format("GPU {}: {}, {}, {} MiB, double at 1/{} of float\n", gpu.index,
                               gpu.name, gpu.arch, gpu.memory_bytes >> 20, gpu.double_slowdown);
    report.json["gpus"].push_back({{"index", gpu.index},
                                   {"name", gpu.name},
                                   {"arch", gpu.arch},
                                   {"memory_bytes", gpu.memory_bytes}});
  }
}

void add_checks(Backend backend, std::optional<int> gpu, DeviceReport& report) {
  const std::string name =
      fmt::format("{}{}", to_string(backend), gpu ? fmt::format(" on GPU {}", *gpu) : "");
  const std::vector<CheckResult> results = check_backend(backend, gpu.value_or(0));
  const auto passed =
      static_cast<std::size_t>(std::ranges::count_if(results, &CheckResult::passed));
  report.passed &= passed == results.size();
  report.text += fmt::format("\n{}: {} of {} agree with the reference\n", name, passed,
                             util::counted(results.size(), "check"));
  for (const CheckResult& result : results) {
    report.text +=
        fmt::format("  {:5}{:23}{:13}{:7}{}: {}\n", result.passed ? "ok" : "FAIL", result.problem,
                    result.method, to_string(result.precision), result.backend, result.detail);
    report.json["checks"].push_back({{"backend", name},
                                     {"ran_on", result.backend},
                                     {"problem", result.problem},
                                     {"method", result.method},
                                     {"precision", to_string(result.precision)},
                                     {"passed", result.passed},
                                     {"detail", result.detail}});
  }
}

}  // namespace

int devices_command(const Arguments& arguments, Console& /*console*/) {
  refuse_other_formats(arguments.output, ".txt or .json");
  const Devices found = devices();
  DeviceReport report;
  add_inventory(found, report);
  std::vector<int> gpus = arguments.options.devices;
  if (gpus.empty()) std::ranges::transform(found.gpus, std::back_inserter(gpus), &Gpu::index);
  if (arguments.check) add_checks(Backend::cpu, std::nullopt, report);
  for (const int gpu : arguments.check ? gpus : std::vector<int>()) {
    for (const Backend backend : {Backend::cuda, Backend::cuda_batched})
      add_checks(backend, gpu, report);
  }
  write_text(arguments.output, wants_json(arguments) ? json_text(report.json) : report.text);
  return report.passed ? exit_done : exit_machine_failure;
}

}  // namespace manyroots::cli
