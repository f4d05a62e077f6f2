#pragma once

#include <array>
#include <functional>
#include <memory>
#include <mutex>
#include <vector>

#include "host/backends/cpu/machine_code.hpp"
#include "host/backends/cpu/speculation.hpp"
#include "host/backends/cpu/stages.hpp"

namespace manyroots::cpu {

/// How many tiles run together through a program of this length. More hide more latency, until the
/// code or its values outgrow the core's caches.
int group_for(std::size_t length, Isa isa);

/// The programs for one form of batch, ready to run. Threads share it.
class TileCode {
 public:
  using Compiled = std::array<MachineCode, stage_count>;
  using Profile = std::array<MaskProfile, stage_count>;

  TileCode(const backends::Job& job, BatchForm form, Isa isa, LinearAlgebra algebra);

  [[nodiscard]] const BatchForm& form() const { return form_; }
  [[nodiscard]] const Stages& stages() const { return stages_; }
  [[nodiscard]] const kernels::simd::LaneKernels& kernels() const { return kernels_; }
  [[nodiscard]] int group() const { return target_.group; }
  [[nodiscard]] std::size_t group_rows() const {
    return static_cast<std::size_t>(group()) * kernels_.lanes;
  }
  /// How many tiles to keep at work: enough that some group is always ready.
  [[nodiscard]] std::size_t busy_tiles() const { return busy_tiles_; }
  /// With fewer lanes at work than this, a tile costs more to run than to empty.
  [[nodiscard]] int min_active_lanes() const { return min_active_lanes_; }
  [[nodiscard]] bool has_shortcut() const { return !stages_.programs[accept].empty(); }

  /// Assembles the programs on first use.
  const Compiled& compiled();

  /// Shorter code for the profile that is taken on first use. A stage may have none.
  const Compiled& speculative(const std::function<Profile()>& take_profile);

  /// Interprets a stage, and adds what its masks were to its profile.
  void observe(Stage stage, kernels::simd::Frame frame, MaskProfile& profile) const;

  /// Vectors of Frame::temporaries that the interpreter, and this compiled code if any, need.
  [[nodiscard]] std::size_t temporary_vectors(const Compiled* compiled) const;

  /// Compiled code reads the list of tiles on to the end of the last group.
  void run(Stage stage, const Compiled* compiled, const kernels::simd::Frame& frame) const {
    if (compiled == nullptr || (*compiled)[stage].entry == nullptr) return interpret(stage, frame);
    (*compiled)[stage].entry(&frame);
  }

 private:
  void interpret(Stage stage, kernels::simd::Frame frame) const;

  BatchForm form_;
  Stages stages_;
  const kernels::simd::LaneKernels& kernels_;
  Target target_;
  std::size_t busy_tiles_;
  int min_active_lanes_;
  std::array<SlotProgram, stage_count> interpreted_;
  std::once_flag assembled_;
  Compiled compiled_;
  std::once_flag profiled_;
  Compiled speculative_;
};

}  // namespace manyroots::cpu
