#pragma once

#include <cstddef>
#include <memory>
#include <span>

#include "host/backends/cpu/schedule.hpp"

namespace manyroots::cpu {

/// A program as x86-64 instructions. It does the interpreter's operations in the interpreter's
/// order, so the bits are the same.
struct MachineCode {
  /// Returns the end of the list at Frame::missed.
  using Entry = void** (*)(const kernels::simd::Frame*);

  Entry entry = nullptr;
  /// Vectors of Frame::temporaries that it needs.
  std::size_t temporary_vectors = 0;
  std::shared_ptr<void> memory;
};

struct Target {
  Isa isa;
  Precision precision;
  /// Tiles that run together. Their instructions alternate, to hide one another's latency.
  int group;
};

/// Has no entry where there is no assembler for the target, or the system forbids making code.
/// `routines` must outlive the code.
MachineCode assemble(const Program& program, std::span<const Routine> routines, Target target);

}  // namespace manyroots::cpu
