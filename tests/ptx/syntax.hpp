#pragma once

#include <optional>
#include <string_view>

#include "tests/ptx/ptx.hpp"

// PTX as it is written.

namespace ptx {

struct Type {
  /// 'b', 's', 'u' or 'f'; 'p' for a predicate.
  char letter = 'b';
  unsigned bits = 64;

  /// From a name such as "u32".
  static std::optional<Type> named(std::string_view name);
  [[nodiscard]] unsigned bytes() const { return bits / 8; }
  bool operator==(const Type&) const = default;
};

enum class Space : std::uint8_t { generic, global, constant, local, shared, param, reg };

std::optional<Space> space_named(std::string_view name);

struct Operand {
  enum class Form { name, integer, f32, f64, address, list, pair };

  Form form = Form::name;
  /// Also the base of an address, if it has one.
  std::string_view name;
  /// Of a number, or the offset of an address.
  std::uint64_t bits = 0;
  bool negated = false;
  std::vector<Operand> items;

  /// A number's bits as an operand of this type.
  [[nodiscard]] std::uint64_t bits_as(Type type) const;
};

struct Variable {
  std::string_view name;
  Space space = Space::reg;
  std::size_t bytes = 0;
  std::size_t alignment = 1;
  /// `%r<9>` declares 9 registers.
  unsigned numbered = 0;
  /// Dynamic shared memory.
  bool is_unsized = false;
  /// The storage of a global or constant variable.
  std::vector<char> contents;
};

struct Statement {
  enum class Form { instruction, label, targets, variable, open, close };

  Form form = Form::instruction;
  unsigned line = 0;
  /// An opcode with its modifiers, or a label.
  std::string_view word;
  std::optional<Operand> guard;
  std::vector<Operand> operands;
  Variable variable;
};

struct Function {
  bool is_entry = false;
  std::vector<Variable> results;
  std::vector<Variable> params;
  unsigned most_threads = 1024;
  /// Empty if it is only declared.
  std::string_view body;
  unsigned line = 0;

  [[nodiscard]] std::vector<Statement> statements() const;
};

/// Bodies are parsed only when they are needed, since a job uses few of a module's kernels.
struct Source {
  explicit Source(std::string whole_text);
  Source(const Source&) = delete;

  std::string text;
  int architecture = 0;
  std::map<std::string_view, Function> functions;
  std::map<std::string_view, Variable> variables;
};

}  // namespace ptx
