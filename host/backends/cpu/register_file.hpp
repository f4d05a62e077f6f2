#pragma once

#include <cstdint>
#include <vector>

#include "host/backends/cpu/schedule.hpp"

namespace manyroots::cpu {

/// Where each value of a program is while its instructions are emitted in order. When registers
/// run out, the value whose next use is furthest away gives up its own.
class RegisterFile {
 public:
  static constexpr int none = -1;

  /// Emits the moves between a register and a value's place in memory.
  class Mover {
   public:
    virtual ~Mover() = default;
    virtual void load(int reg, std::uint32_t value) = 0;
    virtual void spill(int reg, std::uint32_t value) = 0;
  };

  /// Registers [0, vectors) hold numbers. Masks use the `masks` after those, or share if 0.
  RegisterFile(const Program& program, int vectors, int masks, Mover& mover);

  /// Starts on an instruction. The registers of its operands are safe until the next one.
  void begin(std::uint32_t position);

  [[nodiscard]] int register_of(std::uint32_t value) const { return values_[value].reg; }
  [[nodiscard]] int spill_slot(std::uint32_t value) const { return values_[value].slot; }
  /// Whether no instruction after this one, or none of the next few, uses the value.
  [[nodiscard]] bool dies(std::uint32_t value) const { return values_[value].next_use == never; }
  [[nodiscard]] bool rests(std::uint32_t value) const;
  [[nodiscard]] int slots() const { return slots_; }

  /// The value's register, after loading it if need be.
  int fetch(std::uint32_t value);
  /// A register for this instruction's result: that of `reused` if given, which must die here.
  int define(int reused = none);
  /// Frees what this instruction used last.
  void end();

  /// Moves all that is still needed to memory, as before a call.
  void save_all();
  void forget_all();
  /// Makes the result of a call, in register 0, this instruction's.
  void define_returned();
  /// Frees a source from its place in memory, which is about to be overwritten.
  void detach(std::uint32_t value);

 private:
  static constexpr std::uint32_t never = ~std::uint32_t{0};

  struct Value {
    int reg = none;
    int slot = none;
    bool in_memory = false;
    std::uint32_t next_use = never;
  };

  int acquire(std::uint32_t value);
  void save(int reg);
  void release(std::uint32_t value);

  const Program& program_;
  int vectors_;
  int masks_;
  Mover& mover_;
  std::vector<Value> values_;
  /// For operand k of instruction i, at 3i + k: the next instruction that uses the same value.
  std::vector<std::uint32_t> later_uses_;
  std::vector<std::uint32_t> holders_;
  std::vector<int> free_slots_;
  int slots_ = 0;
  std::uint32_t position_ = 0;
  std::uint64_t pinned_ = 0;
};

}  // namespace manyroots::cpu
