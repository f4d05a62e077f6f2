#include "tests/ptx/syntax.hpp"

#include <algorithm>
#include <bit>
#include <cstring>
#include <utility>

namespace ptx {
namespace {

bool is_digit(char c) { return c >= '0' && c <= '9'; }

bool is_in_word(char c) {
  return is_digit(c) || ((c | 32) >= 'a' && (c | 32) <= 'z') || c == '_' || c == '$' || c == '%' ||
         c == '.';
}

class Parser {
 public:
  Parser(std::string_view text, unsigned line) : rest_(text), line_(line) { advance(); }

  void read_module(Source& source) {
    source_ = &source;
    while (!token_.empty()) {
      if (accept(".visible") || accept(".extern") || accept(".weak") || accept(".common")) continue;
      if (token_ == ".version" || token_ == ".file") {
        skip_line();
      } else if (accept(".address_size")) {
        expect("64");
      } else if (accept(".target")) {
        source.architecture = std::atoi(std::string(token_.substr(3)).c_str());
        skip_line();
      } else if (token_ == ".entry" || token_ == ".func") {
        read_function(source);
      } else {
        for (Variable& variable : declaration()) {
          if (variable.space != Space::shared) variable.contents.resize(variable.bytes);
          source.variables[variable.name] = std::move(variable);
        }
      }
    }
  }

  std::vector<Statement> read_body() {
    using Form = Statement::Form;
    std::vector<Statement> all;
    const auto add = [&](Form form) -> Statement& {
      all.emplace_back().form = form;
      all.back().line = line_;
      return all.back();
    };
    while (!token_.empty()) {
      if (token_ == "{" || token_ == "}") {
        add(take() == "{" ? Form::open : Form::close);
      } else if (token_ == ".loc") {
        skip_line();
      } else if (accept(".pragma")) {
        while (take() != ";") continue;
      } else if (token_[0] == '.') {
        for (Variable& variable : declaration()) add(Form::variable).variable = std::move(variable);
      } else {
        read_instruction_or_label(add(Form::instruction));
      }
    }
    return all;
  }

 private:
  [[noreturn]] void fail() const {
    throw Fault("line " + std::to_string(line_) + " of the PTX: the executor cannot read '" +
                std::string(token_) + "' here");
  }

  void skip(std::size_t count) {
    const std::string_view skipped = rest_.substr(0, count);
    line_ += std::ranges::count(skipped, '\n');
    rest_.remove_prefix(skipped.size());
  }

  void advance() {
    while (!rest_.empty() && (rest_[0] <= ' ' || rest_[0] == '/')) {
      skip(rest_.starts_with("//")   ? rest_.find('\n')
           : rest_.starts_with("/*") ? rest_.find("*/") + 2
                                     : 1);
    }
    std::size_t size = 0;
    while (size < rest_.size() && (is_in_word(rest_[size]) || rest_.substr(size, 2) == "::"))
      size += rest_[size] == ':' ? 2 : 1;
    if (size == 0) size = rest_.starts_with('"') ? rest_.find('"', 1) + 1 : 1;
    token_ = rest_.substr(0, size);
    rest_.remove_prefix(token_.size());
  }

  void skip_line() {
    skip(rest_.find('\n'));
    advance();
  }

  std::string_view take() {
    if (token_.empty()) fail();
    const std::string_view token = token_;
    advance();
    return token;
  }

  bool accept(std::string_view token) { return token_ == token && !take().empty(); }

  void expect(std::string_view token) {
    if (!accept(token)) fail();
  }

  Operand number() {
    using Form = Operand::Form;
    const bool is_negative = accept("-");
    if (token_.empty() || !is_digit(token_[0])) fail();
    const std::string text(take());
    const int prefix = text.size() > 2 ? text[1] | 32 : 0;
    Operand result;
    if (prefix == 'f' || prefix == 'd') {
      result.form = prefix == 'f' ? Form::f32 : Form::f64;
      result.bits = std::stoull(text.substr(2), nullptr, 16);
    } else if (text.find('.') != std::string::npos) {
      result.form = Form::f64;
      result.bits = std::bit_cast<std::uint64_t>(std::stod(text));
    } else {
      result.form = Form::integer;
      result.bits = std::stoull(text, nullptr, 0);
    }
    if (is_negative && result.form == Form::integer) result.bits = -result.bits;
    if (is_negative && result.form != Form::integer)
      result.bits ^= 1ULL << (result.form == Form::f32 ? 31 : 63);
    return result;
  }

  [[nodiscard]] bool at_number() const {
    return token_ == "-" || (!token_.empty() && is_digit(token_[0]));
  }

  std::vector<Operand> operands(std::string_view end) {
    std::vector<Operand> all;
    while (!accept(end)) {
      if (!all.empty()) expect(",");
      all.push_back(operand());
    }
    return all;
  }

  Operand operand() {
    if (at_number()) return number();
    Operand result;
    if (token_ == "{" || token_ == "(") {
      result.form = Operand::Form::list;
      result.items = operands(take() == "{" ? "}" : ")");
    } else if (accept("[")) {
      result.form = Operand::Form::address;
      if (!at_number()) result.name = take();
      if (accept("+") || at_number()) result.bits = number().bits;
      expect("]");
    } else {
      result.negated = accept("!");
      result.name = take();
      if (accept("+")) result.bits = number().bits;
      if (accept("|")) {
        result.items = {Operand(result), operand()};
        result.form = Operand::Form::pair;
      }
    }
    return result;
  }

  void read_instruction_or_label(Statement& statement) {
    if (accept("@")) statement.guard = operand();
    statement.word = take();
    if (accept(":"))
      statement.form = accept(".branchtargets") ? Statement::Form::targets : Statement::Form::label;
    if (statement.form != Statement::Form::label) statement.operands = operands(";");
  }

  /// Reads what comes before a variable's name.
  Variable attributes(Type& type) {
    Variable variable;
    const std::optional<Space> space = space_named(token_.substr(1));
    if (!space) fail();
    variable.space = *space;
    advance();
    bool is_pointer = false;
    while (token_.starts_with('.')) {
      // What follows .ptr describes the target.
      is_pointer |= token_.starts_with(".ptr");
      if (const std::optional<Type> named = Type::named(token_.substr(1)))
        type = *named;
      else if (!is_pointer && token_ != ".align")
        fail();
      if (!take().ends_with(".align")) continue;
      const std::size_t alignment = number().bits;
      if (!is_pointer) variable.alignment = alignment;
    }
    variable.bytes = type.bytes();
    variable.alignment = std::max(variable.alignment, variable.bytes);
    return variable;
  }

  /// Of a variable that came before, as the first value of a pointer.
  std::uint64_t address() {
    const bool is_wrapped = accept("generic") && accept("(");
    if (source_ == nullptr || !source_->variables.contains(token_)) fail();
    const char* storage = source_->variables[take()].contents.data();
    if (is_wrapped) expect(")");
    return reinterpret_cast<std::uint64_t>(storage) + (accept("+") ? number().bits : 0);
  }

  Variable declarator(Variable variable, Type type) {
    variable.name = take();
    if (accept("<")) {
      variable.numbered = number().bits;
      expect(">");
    }
    while (accept("[")) {
      variable.is_unsized = token_ == "]";
      variable.bytes *= variable.is_unsized ? 0 : number().bits;
      expect("]");
    }
    if (!accept("=")) return variable;
    const bool is_list = accept("{");
    do {
      const std::uint64_t bits = at_number() ? number().bits_as(type) : address();
      const auto* bytes = reinterpret_cast<const char*>(&bits);
      variable.contents.insert(variable.contents.end(), bytes, bytes + type.bytes());
    } while (is_list && accept(","));
    if (is_list) expect("}");
    return variable;
  }

  std::vector<Variable> declaration() {
    Type type;
    const Variable common = attributes(type);
    std::vector<Variable> all;
    do {
      all.push_back(declarator(common, type));
    } while (accept(","));
    expect(";");
    return all;
  }

  std::vector<Variable> params() {
    std::vector<Variable> all;
    if (!accept("(")) return all;
    while (!accept(")")) {
      if (!all.empty()) expect(",");
      if (token_ != ".param") fail();
      Type type;
      const Variable common = attributes(type);
      all.push_back(declarator(common, type));
    }
    return all;
  }

  void read_function(Source& source) {
    Function function;
    function.is_entry = take() == ".entry";
    function.results = params();
    const std::string_view name = take();
    function.params = params();
    while (token_ != "{" && token_ != ";") {
      const std::string_view word = take();
      if (word != ".maxntid" && word != ".reqntid") continue;
      function.most_threads = number().bits;
      while (accept(",")) function.most_threads *= number().bits;
    }
    if (token_ == "{") {
      std::size_t size = 0;
      for (int depth = 1; depth > 0; ++size) {
        if (size == rest_.size()) fail();
        depth += (rest_[size] == '{') - (rest_[size] == '}');
      }
      function.body = rest_.substr(0, size - 1);
      function.line = line_;
      skip(size);
    }
    advance();
    if (source.functions[name].body.empty()) source.functions[name] = std::move(function);
  }

  std::string_view rest_;
  std::string_view token_;
  unsigned line_;
  Source* source_ = nullptr;
};

}  // namespace

std::optional<Type> Type::named(std::string_view name) {
  if (name == "pred") return Type{'p', 8};
  if (name.size() < 2 || std::strchr("bsuf", name[0]) == nullptr) return std::nullopt;
  const std::string_view size = name.substr(1);
  const unsigned bits = size == "8" ? 8 : size == "16" ? 16 : size == "32" ? 32 : 64;
  if ((bits == 64 && size != "64") || (name[0] == 'f' && bits < 32)) return std::nullopt;
  return Type{name[0], bits};
}

std::optional<Space> space_named(std::string_view name) {
  static const std::map<std::string_view, Space> spaces = {
      {"global", Space::global}, {"const", Space::constant},     {"local", Space::local},
      {"shared", Space::shared}, {"shared::cta", Space::shared}, {"param", Space::param},
      {"reg", Space::reg}};
  const auto found = spaces.find(name);
  return found != spaces.end() ? std::optional(found->second) : std::nullopt;
}

std::uint64_t Operand::bits_as(Type type) const {
  if (form == Form::f64 && type == Type{'f', 32})
    return std::bit_cast<std::uint32_t>(static_cast<float>(std::bit_cast<double>(bits)));
  if (form == Form::f32 && type == Type{'f', 64})
    return std::bit_cast<std::uint64_t>(double{std::bit_cast<float>(std::uint32_t(bits))});
  return type.letter == 'p' ? bits != 0 : bits;
}

std::vector<Statement> Function::statements() const { return Parser(body, line).read_body(); }

Source::Source(std::string whole_text) : text(std::move(whole_text)) {
  Parser(text, 1).read_module(*this);
}

}  // namespace ptx
