#include "tests/ptx/instruction.hpp"

#include <algorithm>
#include <utility>

namespace ptx {

Block& Context::end_block(Block::End end) {
  const BlockId ended = std::exchange(current, program.blocks.size());
  program.blocks.emplace_back();
  products.clear();
  Block& block = program.blocks[ended];
  block.end = end;
  block.next = {current};
  return block;
}

Instruction::Instruction(Context& function, const Statement& statement)
    : context(function), statement_(statement) {
  bool has_type = false;
  for (std::string_view rest = statement.word; !rest.empty();) {
    const std::string_view part = rest.substr(0, rest.find('.'));
    rest.remove_prefix(std::min(rest.size(), part.size() + 1));
    if (name.empty()) {
      name = part;
    } else if (const std::optional<Type> named = Type::named(part)) {
      type = *named;
      if (!std::exchange(has_type, true)) result_type = type;
    } else {
      modifiers_.push_back(part);
    }
  }
}

void Instruction::refuse() const {
  throw Fault("line " + std::to_string(statement_.line) +
              " of the PTX: the executor does not know the instruction '" +
              std::string(statement_.word) + "', or this form of it");
}

bool Instruction::take(std::string_view modifier) { return std::erase(modifiers_, modifier) > 0; }

std::string_view Instruction::take_any(std::initializer_list<std::string_view> choices) {
  for (const std::string_view choice : choices) {
    if (take(choice)) return choice;
  }
  return "";
}

Space Instruction::take_space() {
  return space_named(take_any({"global", "const", "local", "shared", "shared::cta", "param"}))
      .value_or(Space::generic);
}

const Operand& Instruction::operand(std::size_t place) const {
  require(place < operand_count());
  return statement_.operands[place];
}

Slot Instruction::slot(const Operand& given) {
  using Form = Operand::Form;
  require(given.form != Form::address && given.form != Form::list && given.form != Form::pair);
  if (given.form != Form::name) return constant(given.bits_as(type));
  if (given.name == "_") return context.program.new_slot();
  const Symbol symbol = context.find(given.name);
  if (symbol.slot == 0) return constant(symbol.address + given.bits);
  require(given.bits == 0);
  return given.negated ? compute(logic_handler("xor"), {symbol.slot, constant(1)}) : symbol.slot;
}

std::array<Slot, 2> Instruction::results() {
  const Operand& first = operand(0);
  if (first.form != Operand::Form::pair) return {slot(first), 0};
  return {slot(first.items[0]), slot(first.items[1])};
}

Step& Instruction::emit(Handler handler, Slot result, std::array<Slot, 4> operands) {
  require(handler != nullptr);
  std::erase_if(context.products, [&](const Product& product) {
    return result == product.result || result == product.left || result == product.right;
  });
  return context.program.blocks[context.current].steps.emplace_back(
      Step{.run = handler, .result = result, .operands = operands, .line = statement_.line});
}

Slot Instruction::compute(Handler handler, std::array<Slot, 4> operands) {
  return emit(handler, context.program.new_slot(), operands).result;
}

void Instruction::emit(Handler handler) {
  std::array<Slot, 4> operands{};
  require(operand_count() <= 1 + operands.size());
  for (std::size_t k = 1; k < operand_count(); ++k) operands[k - 1] = slot(k);
  emit(handler, slot(0), operands);
}

}  // namespace ptx
