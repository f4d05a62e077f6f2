#pragma once

#include <array>
#include <memory>
#include <mutex>
#include <vector>

#include "host/backends/cpu/machine_code.hpp"
#include "host/backends/cpu/stages.hpp"

namespace manyroots::cpu {

/// The programs for one form of batch, ready to run. Threads share it.
class TileCode {
 public:
  using Compiled = std::array<MachineCode, stage_count>;

  TileCode(const backends::Job& job, BatchForm form, Isa isa, LinearAlgebra algebra);

  [[nodiscard]] const BatchForm& form() const { return form_; }
  [[nodiscard]] const Stages& stages() const { return stages_; }
  [[nodiscard]] const kernels::simd::LaneKernels& kernels() const { return kernels_; }
  [[nodiscard]] int vectors() const { return target_.vectors; }
  [[nodiscard]] int lanes() const { return vectors() * kernels_.lanes; }

  /// Assembles the programs on first use.
  const Compiled& compiled();

  /// Vectors of Frame::temporaries that the interpreter, and this compiled code if any, need.
  [[nodiscard]] std::size_t temporary_vectors(const Compiled* compiled) const;

  void run(Stage stage, const Compiled* compiled, const kernels::simd::Frame& frame) const {
    if (compiled != nullptr && (*compiled)[stage].entry != nullptr)
      return (*compiled)[stage].entry(&frame);
    const auto& code = interpreted_[stage].instructions;
    kernels_.interpret(code.data(), code.data() + code.size(), stages_.routines.data(), vectors(),
                       frame);
  }

 private:
  BatchForm form_;
  Stages stages_;
  const kernels::simd::LaneKernels& kernels_;
  Target target_;
  std::array<SlotProgram, stage_count> interpreted_;
  std::once_flag assembled_;
  Compiled compiled_;
};

}  // namespace manyroots::cpu
