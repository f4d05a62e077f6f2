#pragma once

#include <set>

#include "tests/ptx/warp.hpp"

// What turning one instruction into steps needs.

namespace ptx {

/// What a name stands for.
struct Symbol {
  /// Of a register, or the first of several.
  Slot slot = 0;
  /// Of a variable; generic.
  Word address = 0;
  std::size_t size = 0;
};

/// A product that ptxas may fuse into a sum.
struct Product {
  Slot result;
  Slot left;
  Slot right;
  bool negated;
};

/// The function that is being decoded.
class Context {
 public:
  Context(Program& whole, Slot carry_flag) : program(whole), carry(carry_flag) {}
  virtual ~Context() = default;

  virtual Symbol find(std::string_view name) = 0;
  /// Ends the current block, and goes on in a new one. Returns the one that was ended.
  Block& end_block(Block::End end);

  Program& program;
  BlockId current = 0;
  Slot carry;
  /// Those of the current block whose registers still hold them.
  std::vector<Product> products;
  /// The registers that anything but a plain sum reads.
  std::set<std::string_view> needed_rounded;
};

/// Decoding takes an instruction's modifiers one by one. One that is left over is unknown.
class Instruction {
 public:
  Instruction(Context& function, const Statement& statement);

  [[noreturn]] void refuse() const;
  void require(bool condition) const {
    if (!condition) refuse();
  }

  bool take(std::string_view modifier);
  /// The one of these modifiers that it has, or "".
  std::string_view take_any(std::initializer_list<std::string_view> choices);
  /// Generic if it names none.
  Space take_space();
  [[nodiscard]] bool is_understood() const { return modifiers_.empty(); }

  [[nodiscard]] std::size_t operand_count() const { return statement_.operands.size(); }
  [[nodiscard]] const Operand& operand(std::size_t place) const;
  Slot slot(const Operand& given);
  Slot slot(std::size_t place) { return slot(operand(place)); }
  /// The slots of `d` or `d|p`, with 0 for a second that is absent.
  std::array<Slot, 2> results();
  Slot constant(Word bits) { return context.program.constant(bits); }

  Step& emit(Handler handler, Slot result, std::array<Slot, 4> operands);
  /// Into a new slot.
  Slot compute(Handler handler, std::array<Slot, 4> operands);
  /// From all operands but the first, into the first.
  void emit(Handler handler);

  Context& context;
  std::string_view name;
  /// The last and the first that it names.
  Type type;
  Type result_type;
  Kind kind = Kind::integer;

 private:
  const Statement& statement_;
  std::vector<std::string_view> modifiers_;
};

Handler copy_handler();
/// Extends the low bits of a word as an integer of this type.
Handler extension_handler(Type type);
Handler logic_handler(std::string_view name);

// Each says whether the instruction is of its family.
bool decode_move(Instruction& instruction);
bool decode_comparison(Instruction& instruction);
bool decode_integer(Instruction& instruction);
bool decode_float(Instruction& instruction);
bool decode_memory(Instruction& instruction);
bool decode_exchange(Instruction& instruction);

std::set<std::string_view> find_needed_rounded(const std::vector<Statement>& statements);

/// Flushes a subnormal operand to zero, as `.ftz` asks.
Slot flushed(Instruction& instruction, Slot slot, Type type);
/// Copies `immediate` bytes of local memory, from the second operand's address to the first's.
void copy_local(Warp& warp, const Step& step, Mask mask);

}  // namespace ptx
