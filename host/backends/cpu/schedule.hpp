#pragma once

#include <map>
#include <span>
#include <vector>

#include "host/backends/cpu/recorder.hpp"

namespace manyroots::cpu {

/// Straight-line code: an operand is the position of the instruction that computes it.
using Program = std::vector<Instruction>;

/// Turns what a recorder recorded into programs, and moves what changes less often than a program
/// runs into a table entry or a field for an earlier program to fill.
class Scheduler {
 public:
  Scheduler(const Recorder& recorder, std::uint32_t first_free_field)
      : recorder_(recorder),
        fields_(first_free_field),
        table_size_(static_cast<std::uint32_t>(recorder.table().size())) {}

  /// The program for these effects, computing only what changes at least at `rate`. What it
  /// shares with the program for `twin` is rounded alike.
  Program extract(std::span<const RecordId> effects, Rate rate,
                  std::span<const RecordId> twin = {});

  /// What was hoisted to this rate so far, and the field or table entry where each is expected.
  [[nodiscard]] const std::map<RecordId, std::uint32_t>& hoisted(Rate rate) const {
    return rate == Rate::per_row ? hoisted_fields_ : hoisted_entries_;
  }
  [[nodiscard]] std::uint32_t fields() const { return fields_; }
  [[nodiscard]] std::uint32_t table_size() const { return table_size_; }

 private:
  [[nodiscard]] bool is_hoisted(RecordId id, Rate rate) const;
  Instruction hoist(RecordId id);
  [[nodiscard]] std::vector<std::uint32_t> count_uses(std::span<const RecordId> effects,
                                                      Rate rate) const;
  [[nodiscard]] Instruction fuse(RecordId id, const std::vector<std::uint32_t>& uses) const;

  const Recorder& recorder_;
  std::uint32_t fields_;
  std::uint32_t table_size_;
  std::map<RecordId, std::uint32_t> hoisted_fields_;
  std::map<RecordId, std::uint32_t> hoisted_entries_;
};

/// A program for the interpreter, with as few slots as its live values need.
struct SlotProgram {
  std::vector<kernels::simd::SlotInstruction> instructions;
  std::uint32_t slots = 0;
};

SlotProgram assign_slots(const Program& program);

}  // namespace manyroots::cpu
