#pragma once

#include <cstdint>
#include <manyroots/options.hpp>
#include <optional>
#include <unordered_map>
#include <vector>

#include "host/backends/cpu/isa.hpp"
#include "host/util/intern_table.hpp"

// The cpu back end runs the driver, the method and the LU once, on a scalar type that records its
// operations. Known zeros and constants fold away as it does, and equal work is shared.

namespace manyroots::cpu {

using kernels::simd::Code;
using kernels::simd::Instruction;
using kernels::simd::Routine;
using RecordId = std::uint32_t;

/// How often a recorded value changes.
enum class Rate : unsigned char { never, per_batch, per_row, per_step };

/// The record of one system's stages. While it exists, Recorded values on its thread write to it.
class Recorder {
 public:
  /// Unlike any other constant, this zero is structural: it annihilates NaN.
  static constexpr RecordId zero = 0;
  static constexpr RecordId never_true = 1;
  static constexpr RecordId always_true = 2;

  Recorder(Isa isa, Precision precision);
  Recorder(const Recorder&) = delete;
  Recorder& operator=(const Recorder&) = delete;
  ~Recorder();

  static Recorder& current();

  RecordId constant(double value);
  /// A table entry that is filled in for each batch.
  RecordId batch_input();
  RecordId field(std::uint32_t index, Rate rate) { return intern({Code::field, index}, rate); }
  RecordId scratch(std::uint32_t place) {
    return intern({Code::scratch, place, 0, ++serial_}, Rate::per_step);
  }

  /// The same value, hidden from folding and hoisting. A declared start then gives the same bits
  /// as one from a table.
  RecordId as_changing(RecordId id) {
    return rate(id) == Rate::per_step ? id : intern({Code::larger, id, id}, Rate::per_step);
  }

  /// The simplified operation. For a call, `c` is the function.
  RecordId make(Code op, RecordId a, RecordId b = zero, RecordId c = zero);

  /// Whether the divider takes this pivot. It takes every other one, which the multipliers' work on
  /// the rest then hides.
  bool divides(RecordId pivot) {
    return divided_.try_emplace(pivot, divided_.size() % 2 == 0).first->second;
  }

  void store(Code op, RecordId value, std::uint32_t index);
  void call_routine(const Routine& routine);
  /// The effects recorded since the last call: all that a stage does.
  std::vector<RecordId> take_effects() { return std::exchange(effects_, {}); }

  [[nodiscard]] const Instruction& operator[](RecordId id) const { return nodes_[id]; }
  [[nodiscard]] RecordId size() const { return nodes_.size(); }
  [[nodiscard]] Rate rate(RecordId id) const { return rates_[id]; }
  [[nodiscard]] std::optional<double> known(RecordId id) const;
  [[nodiscard]] const std::vector<double>& table() const { return table_; }
  [[nodiscard]] const std::vector<Routine>& routines() const { return routines_; }
  [[nodiscard]] Isa isa() const { return isa_; }
  [[nodiscard]] bool is_double() const { return precision_ == Precision::float64; }

  /// Whether a spelt-out sparse factorization has met a finite matrix that its pivots do not suit.
  RecordId met_poor_pivots = never_true;
  /// Values to work out in this order, before the rest.
  std::vector<RecordId> evaluated_first;
  /// The pivot that each reciprocal was made from.
  std::unordered_map<RecordId, RecordId> pivots;

 private:
  RecordId intern(const Instruction& node, Rate rate);
  RecordId table_entry(double value, Rate rate);
  std::optional<RecordId> fold(Code op, RecordId a, RecordId b);
  std::optional<RecordId> simplify_arithmetic(Code op, RecordId a, RecordId b);
  std::optional<RecordId> simplify_extreme(Code op, RecordId a, RecordId b);
  std::optional<RecordId> simplify_logic(Code op, RecordId a, RecordId b, RecordId c);
  std::optional<RecordId> simplify_comparison(Code op, RecordId a, RecordId b);
  RecordId negate(RecordId a) { return make(Code::flip_bits, constant(-0.0), a); }

  Isa isa_;
  Precision precision_;
  util::InternTable<Instruction> nodes_;
  std::vector<Rate> rates_;
  std::vector<double> table_;
  std::unordered_map<std::uint64_t, RecordId> constants_;
  std::unordered_map<RecordId, bool> divided_;
  std::vector<Routine> routines_;
  std::vector<RecordId> effects_;
  std::uint32_t serial_ = 0;
};

/// Calls `visit` with each operand of the instruction, by reference if it is mutable.
template <class AnyInstruction, class Visitor>
void for_each_operand(AnyInstruction& instruction, const Visitor& visit) {
  const int count = kernels::simd::operand_count(instruction.op);
  if (count > 0) visit(instruction.a);
  if (count > 1) visit(instruction.b);
  if (count > 2) visit(instruction.c);
}

}  // namespace manyroots::cpu
