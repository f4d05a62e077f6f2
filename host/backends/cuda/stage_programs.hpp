#pragma once

#include <map>
#include <memory>
#include <mutex>

#include "host/backends/cpu/stages.hpp"
#include "kernels/cuda/recorded_program.hpp"

namespace manyroots::cuda {

/// A stage as the device interprets it.
struct StageProgram {
  /// By cpu::Stage, one after another, each with a last step that is never run.
  std::vector<kernels::cuda::RecordedStep> steps;
  std::array<std::size_t, cpu::stage_count + 1> starts = {};
  std::vector<double> table;
  std::uint32_t hoisted_entries = 0;
  /// The field of each start and param, or 0. A param without one has a table entry.
  std::vector<unsigned> input_fields;
  std::vector<std::uint32_t> param_entries;
  std::uint32_t fields = 0;
  /// The fields and the temporaries.
  std::size_t values_a_thread = 0;

  [[nodiscard]] std::size_t length(cpu::Stage part) const {
    return starts[part + 1] - starts[part] - 1;
  }
  [[nodiscard]] std::size_t turn_length() const {
    return std::max(length(cpu::iterate), length(cpu::prove));
  }
};

/// Records each stage of a job when a row first needs it. Threads share it.
class StagePrograms {
 public:
  explicit StagePrograms(backends::Job job) : job_(std::move(job)) {}

  /// Null for a stage that the host has to run: the last resort, or one that is too long.
  std::shared_ptr<const StageProgram> find(kernels::LaterStage stage, const cpu::BatchForm& form);

 private:
  backends::Job job_;
  std::mutex mutex_;
  std::map<std::pair<kernels::LaterStage, cpu::BatchForm>, std::shared_ptr<const StageProgram>>
      programs_;
};

}  // namespace manyroots::cuda
