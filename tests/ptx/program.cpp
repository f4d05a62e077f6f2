#include <algorithm>
#include <utility>

#include "tests/ptx/instruction.hpp"

// Turns a kernel and the functions that it calls into blocks: names, scopes, branches and calls.

namespace ptx {
namespace {

/// Left after a variable, so that an overrun is caught before it reaches the next.
constexpr std::size_t gap = 32;

std::size_t round_up(std::size_t bytes, std::size_t alignment) {
  return (bytes + alignment - 1) / alignment * alignment;
}

/// No function calls itself, so each has registers and local memory of its own.
struct Callee {
  BlockId entry = 0;
  Slot return_address = 0;
  std::vector<Symbol> results;
  std::vector<Symbol> params;
  bool is_decoded = false;
};

/// What the functions of one kernel share.
struct Linker {
  Source& source;
  Program& program;
  std::map<std::string_view, Callee> callees = {};
  std::map<std::string_view, Symbol> variables = {};

  Symbol place(const Variable& variable, Space space) {
    if (variable.is_unsized) return {0, program.dynamic_shared_address, 0};
    const bool is_shared = space == Space::shared;
    std::size_t& span = is_shared ? program.shared_span : program.local_span;
    // No better aligned than it asks to be.
    const std::size_t offset = round_up(span + gap, 2 * variable.alignment) + variable.alignment;
    span = offset + variable.bytes;
    program.static_shared_bytes += is_shared ? variable.bytes : 0;
    program.variables.push_back({window_of(space) + offset, variable.bytes, space});
    return {0, window_of(space) + offset, variable.bytes};
  }

  Symbol find(std::string_view name) {
    if (name == "WARP_SZ") return {program.constant(warp_size)};
    if (const auto* special = std::ranges::find(special_names, name);
        special != special_names.end()) {
      Slot& slot = program.specials[special - special_names.begin()];
      return {slot = slot != 0 ? slot : program.new_slot()};
    }
    if (variables.contains(name)) return variables[name];
    if (!source.variables.contains(name))
      throw Fault("the executor does not know the name '" + std::string(name) + "' in the PTX");
    Variable& variable = source.variables[name];
    if (variable.space == Space::shared) return variables[name] = place(variable, Space::shared);
    return {0, reinterpret_cast<Word>(variable.contents.data()), variable.bytes};
  }

  const Callee& decode(std::string_view name);
};

class FunctionDecoder final : public Context {
 public:
  FunctionDecoder(Linker& linker, const Function& function, Callee& callee)
      : Context(linker.program, linker.program.new_slot()),
        linker_(linker),
        function_(function),
        callee_(callee),
        statements_(function.statements()) {}

  void decode() {
    needed_rounded = find_needed_rounded(statements_);
    callee_.entry = current = new_block();
    callee_.return_address = program.new_slot();
    open_scope(0);
    for (const Variable& result : function_.results)
      callee_.results.push_back(declare_param(result));
    for (const Variable& param : function_.params) callee_.params.push_back(declare_param(param));
    for (std::size_t k = 0; k < statements_.size(); ++k) {
      const Statement& statement = statements_[k];
      switch (statement.form) {
        case Statement::Form::open: open_scope(k + 1); break;
        case Statement::Form::close: scopes_.pop_back(); break;
        case Statement::Form::variable: declare(statement.variable); break;
        case Statement::Form::label: go_on_in(label(statement.word).block); break;
        case Statement::Form::instruction: decode_instruction(statement); break;
        case Statement::Form::targets: break;
      }
    }
    leave();
    rank_blocks(program, callee_.entry);
  }

  Symbol find(std::string_view name) override {
    const std::size_t digits = name.find_last_not_of("0123456789") + 1;
    for (auto scope = scopes_.rbegin(); scope != scopes_.rend(); ++scope) {
      if (const auto found = scope->symbols.find(name); found != scope->symbols.end())
        return found->second;
      const auto family = scope->numbered.find(name.substr(0, digits));
      if (family == scope->numbered.end() || digits == name.size()) continue;
      const Slot number = std::stoul(std::string(name.substr(digits)));
      if (number < family->second.size) return {family->second.slot + number};
    }
    return linker_.find(name);
  }

 private:
  struct Label {
    BlockId block;
    const Statement* statement;
  };

  struct Scope {
    std::map<std::string_view, Symbol> symbols;
    std::map<std::string_view, Symbol> numbered;
    std::map<std::string_view, Label> labels;
    std::size_t call_bytes = 0;
  };

  BlockId new_block() {
    program.blocks.emplace_back();
    return program.blocks.size() - 1;
  }

  void go_on_in(BlockId block) {
    program.blocks[current].end = Block::End::jump;
    program.blocks[std::exchange(current, block)].next = {block};
    products.clear();
  }

  /// A branch may come before its label, so the scope's labels are all found first.
  void open_scope(std::size_t first) {
    const std::size_t call_bytes = scopes_.empty() ? 0 : scopes_.back().call_bytes;
    scopes_.emplace_back().call_bytes = call_bytes;
    int depth = 0;
    for (std::size_t k = first; k < statements_.size() && depth >= 0; ++k) {
      const Statement& statement = statements_[k];
      using enum Statement::Form;
      depth += (statement.form == open) - (statement.form == close);
      if (depth == 0 && (statement.form == label || statement.form == targets))
        scopes_.back().labels[statement.word] = {new_block(), &statement};
    }
  }

  Label label(std::string_view name) {
    for (auto scope = scopes_.rbegin(); scope != scopes_.rend(); ++scope) {
      if (scope->labels.contains(name)) return scope->labels[name];
    }
    throw Fault("the PTX has no label '" + std::string(name) + "'");
  }

  Symbol declare_param(const Variable& param) {
    Symbol& symbol = scopes_.back().symbols[param.name];
    if (!function_.is_entry) return symbol = linker_.place(param, Space::local);
    const Word end = program.params.empty()
                         ? window_of(Space::param)
                         : program.params.back().address + program.params.back().bytes;
    program.params.push_back({round_up(end, param.alignment), param.bytes, Space::param});
    return symbol = {0, program.params.back().address, param.bytes};
  }

  void declare(const Variable& variable) {
    Scope& scope = scopes_.back();
    if (variable.numbered > 0) {
      scope.numbered[variable.name] = {program.slots, 0, variable.numbered};
      program.slots += variable.numbered;
    } else if (variable.space == Space::reg) {
      scope.symbols[variable.name] = {program.new_slot()};
    } else if (variable.space == Space::param) {
      const std::size_t offset = round_up(scope.call_bytes, variable.alignment);
      scope.call_bytes = offset + variable.bytes;
      scope.symbols[variable.name] = {0, call_frame() + offset, variable.bytes};
    } else if (variable.space == Space::local || variable.space == Space::shared) {
      scope.symbols[variable.name] = linker_.place(variable, variable.space);
    } else {
      throw Fault("the executor knows no global variable within a function");
    }
  }

  /// The arguments of all this function's calls take turns in one region.
  Word call_frame() {
    if (call_frame_ == 0) {
      Variable frame;
      frame.alignment = 16;
      std::vector<std::size_t> ends = {0};
      for (const Statement& statement : statements_) {
        if (statement.form == Statement::Form::open) ends.push_back(ends.back());
        if (statement.form == Statement::Form::close) ends.pop_back();
        if (statement.variable.space == Space::param)
          ends.back() =
              round_up(ends.back(), statement.variable.alignment) + statement.variable.bytes;
        frame.bytes = std::max(frame.bytes, ends.back());
      }
      call_frame_ = linker_.place(frame, Space::local).address;
    }
    return call_frame_;
  }

  void decode_instruction(const Statement& statement) {
    Instruction instruction(*this, statement);
    const BlockId counted = current;
    const bool is_branch = instruction.name == "bra";
    std::optional<BlockId> skipping;
    if (statement.guard) {
      const Slot guard = instruction.slot(*statement.guard);
      Block& block = end_block(Block::End::branch);
      block.operands = {guard};
      block.next.push_back(is_branch ? label(instruction.operand(0).name).block : current);
      if (!is_branch) skipping = counted;
    }
    program.blocks[current].line = statement.line;
    if (statement.guard && is_branch) {
      instruction.take("uni");
      instruction.kind = Kind::control;
    } else {
      instruction.require(decode_move(instruction) || decode_comparison(instruction) ||
                          decode_memory(instruction) || decode_exchange(instruction) ||
                          decode_control(instruction) || decode_float(instruction) ||
                          decode_integer(instruction));
    }
    instruction.require(instruction.is_understood());
    ++program.blocks[counted].instructions[static_cast<int>(instruction.kind)];
    if (!skipping) return;
    go_on_in(new_block());
    program.blocks[*skipping].next[0] = current;
  }

  bool decode_control(Instruction& instruction) {
    const std::string_view name = instruction.name;
    if (name == "bra") {
      end_block(Block::End::jump).next = {label(instruction.operand(0).name).block};
    } else if (name == "brx" && instruction.take("idx")) {
      const Slot index = instruction.slot(0);
      Block& block = end_block(Block::End::table);
      block.operands = {index};
      block.next.clear();
      for (const Operand& target : label(instruction.operand(1).name).statement->operands)
        block.next.push_back(label(target.name).block);
    } else if (name == "call") {
      decode_call(instruction);
    } else if (name == "ret") {
      leave();
    } else if (name == "exit" || name == "trap") {
      end_block(name == "exit" ? Block::End::exit : Block::End::trap).next.clear();
    } else {
      return false;
    }
    instruction.take("uni");
    instruction.kind = Kind::control;
    return true;
  }

  void leave() {
    Block& block = end_block(function_.is_entry ? Block::End::exit : Block::End::back);
    block.operands = {callee_.return_address};
    block.next.clear();
  }

  void decode_call(Instruction& instruction) {
    const std::size_t place = instruction.operand(0).form == Operand::Form::list ? 1 : 0;
    const std::string_view name = instruction.operand(place).name;
    // Calls through pointers, and those into the driver, such as printf.
    instruction.require(linker_.source.functions.contains(name) &&
                        !linker_.source.functions[name].body.empty());
    const Callee& callee = linker_.decode(name);
    const auto copy = [&](const Operand& list, const std::vector<Symbol>& theirs, bool inwards) {
      instruction.require(list.items.size() == theirs.size());
      for (std::size_t k = 0; k < theirs.size(); ++k) {
        const Symbol ours = find(list.items[k].name);
        instruction.require(ours.size == theirs[k].size);
        const Slot inner = program.constant(theirs[k].address);
        const Slot outer = program.constant(ours.address);
        instruction.emit(copy_local, 0, {inwards ? inner : outer, inwards ? outer : inner})
            .immediate = static_cast<std::int32_t>(ours.size);
      }
    };
    if (!callee.params.empty()) copy(instruction.operand(place + 1), callee.params, true);
    Block& block = end_block(Block::End::call);
    block.callee = callee.entry;
    block.results = {callee.return_address};
    if (place == 1) copy(instruction.operand(0), callee.results, false);
  }

  Linker& linker_;
  const Function& function_;
  Callee& callee_;
  std::vector<Statement> statements_;
  std::vector<Scope> scopes_;
  Word call_frame_ = 0;
};

/// A callee is ranked before its caller, so a call ends before any other lanes go on.
const Callee& Linker::decode(std::string_view name) {
  const auto [found, is_new] = callees.try_emplace(name);
  Callee& callee = found->second;
  if (is_new) FunctionDecoder(*this, source.functions[name], callee).decode();
  if (!is_new && !callee.is_decoded)
    throw Fault("the executor knows no recursion, which '" + std::string(name) + "' has");
  callee.is_decoded = true;
  return callee;
}

}  // namespace

Program::Program(Source& source, const std::string& entry_name) : name(entry_name) {
  const auto found = source.functions.find(name);
  if (found == source.functions.end() || !found->second.is_entry)
    throw Fault("there is no kernel '" + name + "'");
  for (auto& [variable_name, variable] : source.variables) {
    char* storage = variable.contents.data();
    if (storage != nullptr)
      variables.push_back(
          {reinterpret_cast<Word>(storage), variable.bytes, variable.space, storage});
  }
  most_threads = found->second.most_threads;
  entry = Linker{source, *this}.decode(found->first).entry;
  share_slots(*this);
}

Slot Program::constant(Word bits) {
  Slot& slot = constants[bits];
  return slot = slot != 0 ? slot : new_slot();
}

}  // namespace ptx
