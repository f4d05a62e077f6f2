#pragma once

#include <fmt/format.h>

#include <cstdio>
#include <nlohmann/json.hpp>
#include <stdexcept>

#include "bench/workloads.hpp"

namespace bench {

/// A run of `manyroots basins` on one thread, over a square of the first two unknowns.
struct BasinsProcess {
  std::string program;
  std::string example;
  std::vector<manyroots::Setting> settings;
  double low;
  double high;
  /// The peers take every `spacing`th start along each side. It is odd, so that the centres of
  /// their pixels are centres of ours.
  std::size_t sample_side;
  std::size_t spacing;

  [[nodiscard]] Workload sample() const {
    Workload workload = on_grid(make_workload(example, settings, sample_side * sample_side),
                                sample_side, low, high);
    const std::vector<double> declared = workload.system.default_params();
    if (!declared.empty()) std::ranges::fill(workload.params, declared[0]);
    return workload;
  }

  [[nodiscard]] std::string command() const {
    const std::vector<std::string> names = make_workload(example, settings, 0).system.unknowns();
    std::string words = fmt::format(
        "'{0}' basins '{1}/examples/{2}.eq' --box '{3}={5}:{6}' --box '{4}={5}:{6}' --size {7} "
        "--method auto --backend cpu --threads 1 --json --quiet",
        program, MANYROOTS_SOURCE_FOLDER, example, names[0], names[1], low, high,
        sample_side * spacing);
    for (const auto& [name, value] : settings) words += fmt::format(" --set {}={}", name, value);
    return words;
  }
};

/// Runs a command to its end, and returns what it printed.
inline nlohmann::ordered_json json_from(const std::string& command) {
  FILE* const output = popen(command.c_str(), "r");
  if (output == nullptr) throw std::runtime_error("could not start " + command);
  auto report = nlohmann::ordered_json::parse(output, nullptr, false);
  if (pclose(output) != 0) throw std::runtime_error("this failed: " + command);
  return report;
}

}  // namespace bench
