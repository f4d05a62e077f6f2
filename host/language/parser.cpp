#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <unordered_set>
#include <utility>

#include "host/language/builtins.hpp"
#include "host/language/foreign_syntax.hpp"
#include "host/language/syntax.hpp"
#include "host/model/limits.hpp"
#include "host/util/text.hpp"

namespace manyroots::language {
namespace {

using Kind = Syntax::Kind;

constexpr auto declaration_keywords = std::to_array<std::pair<std::string_view, Statement::Kind>>({
    {"const", Statement::Kind::constant},
    {"param", Statement::Kind::param},
    {"var", Statement::Kind::var},
    {"complex", Statement::Kind::complex},
    {"let", Statement::Kind::let},
});

bool is_keyword(std::string_view word) {
  return word == "for" || word == "in" ||
         std::ranges::any_of(declaration_keywords, [&](const auto& k) { return k.first == word; });
}

bool starts_operand(const Token& token) {
  return token.kind == TokenKind::number || token.kind == TokenKind::imaginary ||
         token.kind == TokenKind::name || token.kind == TokenKind::open_paren;
}

bool has_condition(const Syntax& syntax) {
  return syntax.is_condition() || std::ranges::any_of(syntax.children, has_condition);
}

/// 1 for < and <=, -1 for > and >=, and else 0.
int direction(const Token& relation) {
  using enum TokenKind;
  if (relation.kind == less || relation.kind == less_equal) return 1;
  return relation.kind == greater || relation.kind == greater_equal ? -1 : 0;
}

template <class... Children>
Syntax make_syntax(Kind kind, const Token& token, Children&&... children) {
  Syntax syntax{.kind = kind, .token = token};
  (syntax.children.push_back(std::forward<Children>(children)), ...);
  return syntax;
}

class Parser {
 public:
  explicit Parser(const Source& source) : lexer_(source), token_(lexer_.next()) {}

  std::vector<Statement> statements() {
    std::vector<Statement> result;
    while (!at(TokenKind::end)) {
      if (accept(TokenKind::statement_end)) continue;
      result.push_back(statement());
      if (!at(TokenKind::end) && !at(TokenKind::statement_end)) fail_after_statement();
    }
    return result;
  }

  Syntax lone_expression() {
    Syntax result = expression();
    if (!at(TokenKind::end)) fail_expecting("the end of the value");
    return result;
  }

 private:
  [[nodiscard]] bool at(TokenKind kind) const { return token_.kind == kind; }
  [[nodiscard]] bool at_word(std::string_view word) const {
    return at(TokenKind::name) && token_.span.text() == word;
  }
  [[nodiscard]] bool at_comparison() const { return token_.kind >= TokenKind::less; }

  [[nodiscard]] bool at_and() const { return at(TokenKind::ampersand) || at_word("and"); }
  [[nodiscard]] bool at_or() const { return at(TokenKind::bar) || at_word("or"); }
  [[nodiscard]] Token after() const { return Lexer(lexer_).next(); }

  /// Whether `name in` comes next.
  [[nodiscard]] bool at_loop() const { return at(TokenKind::name) && after().span.text() == "in"; }

  /// `not` is an ordinary name unless an operand follows it. C and MATLAB bind their signs tighter
  /// than a comparison, so those need brackets.
  [[nodiscard]] bool at_not() const {
    if (at(TokenKind::bang)) return after().kind == TokenKind::open_paren;
    return at_word("not") && starts_operand(after());
  }

  /// `data` is an ordinary name unless another name follows it.
  [[nodiscard]] bool at_data() const { return at_word("data") && after().kind == TokenKind::name; }

  Token take() { return previous_ = std::exchange(token_, lexer_.next()); }

  bool accept(TokenKind kind) {
    if (!at(kind)) return false;
    take();
    return true;
  }

  [[noreturn]] void fail_expecting(std::string_view wanted) const {
    const bool at_end = at(TokenKind::end) || at(TokenKind::statement_end);
    token_.span.fail(at_end ? fmt::format("expected {} before the end of the statement", wanted)
                            : fmt::format("expected {}, not '{}'{}", wanted,
                                          util::printable(token_.span.text()),
                                          advice_on_token(token_)));
  }

  [[noreturn]] void fail_after_statement() const {
    if (at(TokenKind::assign))
      token_.span.fail("a second '='; put each equation on its own line, or after ';'");
    if (at_comparison())
      token_.span.fail("an inequality is not an equation; for bounds write var x in [LO, HI]");
    if (at_and()) token_.span.fail("put each equation on its own line, or after ';'");
    if (at(TokenKind::comma))
      token_.span.fail("unexpected ','; write decimals with a point, and ';' between equations");
    if (at(TokenKind::close_paren) || at(TokenKind::close_bracket)) {
      token_.span.fail(fmt::format("this '{}' closes nothing; remove it", token_.span.text()));
    }
    fail_expecting("an operator or the end of the statement");
  }

  void expect(TokenKind kind, std::string_view wanted) {
    if (!accept(kind)) fail_expecting(wanted);
  }

  void close(const Token& opening) {
    const bool round = opening.kind == TokenKind::open_paren;
    if (accept(round ? TokenKind::close_paren : TokenKind::close_bracket)) return;
    const std::string_view closing = round ? "')'" : "']'";
    if (token_.span.text() == ";") {
      opening.span.fail(
          fmt::format("this '{}' is never closed; add {}, or {}", opening.span.text(), closing,
                      round ? "write ',' between arguments" : "write rows as [[1, 2], [3, 4]]"));
    }
    if (at(TokenKind::end) || at(TokenKind::assign) || at(TokenKind::statement_end) ||
        token_.span.line() > previous_.span.line()) {
      opening.span.fail(
          fmt::format("this '{}' is never closed; add {}", opening.span.text(), closing));
    }
    fail_expecting(closing);
  }

  Token new_name() {
    if (at(TokenKind::name) && is_keyword(token_.span.text())) {
      token_.span.fail(fmt::format("'{}' is a keyword; choose another name", token_.span.text()));
    }
    expect(TokenKind::name, "a name");
    return previous_;
  }

  Statement statement() {
    Statement result{.start = token_.span};
    while (at_word("for")) {
      take();
      do {
        if (result.loops.size() >= model::max_nesting) fail_too_deep();
        result.loops.push_back(loop());
      } while (accept(TokenKind::comma));
      expect(TokenKind::colon, "':' after the range");
    }
    if (at_data()) return data_statement(std::move(result));
    for (const auto& [word, kind] : declaration_keywords) {
      if (!at_word(word)) continue;
      take();
      result.kind = kind;
      do {
        result.declarations.push_back(declaration(kind));
        if (result.declarations.back().arguments && !result.loops.empty())
          result.start.fail("a function cannot be defined in a loop; make the index an argument");
      } while (accept(TokenKind::comma));
      return result;
    }
    result.sides.push_back(expression());
    if (accept(TokenKind::assign) || accept(TokenKind::equal)) result.sides.push_back(expression());
    return result;
  }

  Statement data_statement(Statement result) {
    if (!result.loops.empty()) token_.span.fail("data cannot be declared in a loop");
    take();
    result.kind = Statement::Kind::data;
    do {
      result.declarations.push_back({.name = new_name()});
    } while (accept(TokenKind::comma));
    if (at(TokenKind::open_bracket) || at(TokenKind::assign)) {
      token_.span.fail(
          "data takes its length and its values from a table; to type them, write const y[1..3] = "
          "[4, 5, 6]");
    }
    return result;
  }

  Syntax loop() {
    const Token name = new_name();
    if (!at_word("in")) fail_expecting("'in', as in 'k in 1..n'");
    take();
    if (at_word("range") && after().kind == TokenKind::open_paren)
      token_.span.fail("a range has both its ends; write 0..n - 1 for range(n)");
    Syntax first = expression();
    expect(TokenKind::dot_dot, "'..', as in '1..n'");
    return make_syntax(Kind::range, name, std::move(first), expression());
  }

  Syntax declared_index() {
    if (at_loop()) return loop();
    Syntax first = expression();
    if (!at(TokenKind::dot_dot)) return first;
    const Token dots = take();
    return make_syntax(Kind::range, dots, std::move(first), expression());
  }

  /// The opening bracket is the current token.
  std::vector<Syntax> bracketed(Syntax (Parser::*item)()) {
    const Token opening = take();
    std::vector<Syntax> items;
    if (opening.kind == TokenKind::open_paren && accept(TokenKind::close_paren)) return items;
    const bool was_in_list = std::exchange(is_in_list_, item == &Parser::list_item);
    do {
      items.push_back((this->*item)());
    } while (accept(TokenKind::comma) && !(is_in_list_ && at(TokenKind::close_bracket)));
    is_in_list_ = was_in_list;
    close(opening);
    return items;
  }

  Syntax list_item() { return at(TokenKind::open_bracket) ? list() : expression(); }

  Syntax list() {
    if (depth_++ > model::max_nesting) fail_too_deep();
    Syntax result = make_syntax(Kind::list, token_);
    result.children = bracketed(&Parser::list_item);
    --depth_;
    return ended(std::move(result), result.token.span);
  }

  Syntax argument_name() { return make_syntax(Kind::name, new_name()); }

  std::vector<Token> argument_names(const Span& function, Statement::Kind kind) {
    if (kind != Statement::Kind::let)
      token_.span.fail("an array has square brackets, as in y[1..3], and a function needs let");
    const std::string_view name = function.text();
    if (name == "if" || name == "sum" || name == "prod" || name == "not")
      function.fail(fmt::format("a function cannot be named '{}'; choose another name", name));
    std::vector<Token> names;
    std::unordered_set<std::string_view> seen;
    for (const Syntax& argument : bracketed(&Parser::argument_name)) {
      if (!seen.insert(argument.token.span.text()).second)
        argument.token.span.fail("two arguments have this name");
      names.push_back(argument.token);
    }
    return names;
  }

  Declaration declaration(Statement::Kind kind) {
    Declaration result{.name = new_name()};
    if (at(TokenKind::open_paren)) {
      result.arguments = argument_names(result.name.span, kind);
    } else if (at(TokenKind::open_bracket)) {
      result.indices = bracketed(&Parser::declared_index);
    }
    if (accept(TokenKind::assign)) {
      result.value = list_item();
    } else if (kind == Statement::Kind::let || kind == Statement::Kind::constant) {
      fail_expecting("'=' and a value");
    }
    if (!at_word("in")) return result;
    const Token in = take();
    if (kind != Statement::Kind::var)
      in.span.fail("only a real unknown, declared with var, can have bounds");
    if (!at(TokenKind::open_bracket)) fail_expecting("bounds in square brackets, as in [0, inf]");
    result.bounds = bracketed(&Parser::expression);
    if (result.bounds.size() != 2) in.span.fail("give two bounds, as in [0, inf]");
    return result;
  }

  /// The syntax, which began at `first`, ends with the last token taken.
  [[nodiscard]] Syntax ended(Syntax&& syntax, Span first) const {
    syntax.whole = first.through(previous_.span);
    return std::move(syntax);
  }

  Syntax argument() { return at(TokenKind::open_bracket) ? list() : condition(); }

  /// Or a plain expression: brackets may hold either.
  Syntax condition() {
    const Span start = token_.span;
    Syntax result = relation();
    if (at_and() || at_or()) connect(result, start);
    return result;
  }

  /// `and` binds tighter than `or`.
  void connect(Syntax& first, const Span& start) {
    Syntax any = make_syntax(Kind::disjunction, token_,
                             make_syntax(Kind::conjunction, token_, std::move(first)));
    while (at_and() || at_or()) {
      if (at_or()) any.children.push_back(make_syntax(Kind::conjunction, token_));
      take();
      any.children.back().children.push_back(relation());
    }
    first = ended(std::move(any), start);
  }

  Syntax relation() {
    const Token first = token_;
    int denials = 0;
    for (; at_not(); ++denials) take();
    const Span start = token_.span;
    Syntax result = expression();
    if (at_comparison() || at(TokenKind::assign)) compare(result, start);
    if (denials == 0) return result;
    result = ended(make_syntax(Kind::denial, first, std::move(result)), first.span);
    result.inverted = denials % 2 == 1;
    return result;
  }

  /// `0 < x < 1` is `0 < x and x < 1`.
  void compare(Syntax& left, const Span& start) {
    const Token first = take();
    left = ended(make_syntax(Kind::comparison, first, std::move(left), expression()), start);
    if (!at_comparison()) return;
    // The middle is copied, so chains within it would double at each level.
    if (direction(first) * direction(token_) != 1 || has_condition(left.children[1]))
      token_.span.fail("join these comparisons with and");
    const Token second = take();
    Syntax next = make_syntax(Kind::comparison, second, left.children[1], expression());
    left = ended(make_syntax(Kind::conjunction, second, std::move(left), std::move(next)), start);
    if (at_comparison()) token_.span.fail("join these comparisons with and");
  }

  /// A run of operands is one node, so a long sum needs no deep recursion.
  Syntax chain(Kind kind, TokenKind straight, TokenKind inverse, Syntax (Parser::*operand)()) {
    const Span start = token_.span;
    Syntax first = (this->*operand)();
    if (!at(straight) && !at(inverse)) return first;
    Syntax result = make_syntax(kind, token_, std::move(first));
    while (at(straight) || at(inverse)) {
      const bool inverted = take().kind == inverse;
      result.children.push_back((this->*operand)());
      result.children.back().inverted = inverted;
    }
    return ended(std::move(result), start);
  }

  Syntax expression() { return chain(Kind::sum, TokenKind::plus, TokenKind::minus, &Parser::term); }

  Syntax term() {
    const Span start = token_.span;
    Syntax result = chain(Kind::product, TokenKind::star, TokenKind::slash, &Parser::factor);
    if (at_foreign_division())
      token_.span.fail(
          foreign_division(start.through(previous_.span).text(), token_, coming_operand(true)));
    return result;
  }

  [[nodiscard]] bool at_foreign_division() const {
    return at(TokenKind::percent) || at(TokenKind::double_slash) ||
           (at_word("mod") && starts_operand(after()) && is_on_same_line());
  }

  [[nodiscard]] bool is_on_same_line() const { return token_.span.line() == previous_.span.line(); }

  /// The text of the next factor, for a message.
  [[nodiscard]] std::string_view coming_operand(bool skips_token) const {
    if (is_looking_ahead_) return "…";
    try {
      Parser ahead = *this;
      ahead.is_looking_ahead_ = true;
      if (skips_token) ahead.take();
      const Span start = ahead.token_.span;
      ahead.factor();
      return start.line() > token_.span.line() ? "…" : start.through(ahead.previous_.span).text();
    } catch (const SourceError&) {
      return "…";
    }
  }

  [[noreturn]] void fail_too_deep() const {
    token_.span.fail("nesting is deeper than the limit of 500; name inner parts with let");
  }

  Syntax factor() { return signed_power(nullptr); }

  /// `base` is what it is the exponent of, if anything.
  Syntax signed_power(const Syntax* base) {
    if (depth_++ > model::max_nesting) fail_too_deep();
    const Token first = token_;
    bool negative = false;
    while (at(TokenKind::plus) || at(TokenKind::minus)) negative ^= take().kind == TokenKind::minus;
    const Span start = token_.span;
    Syntax result = primary();
    if (accept(TokenKind::dot)) {
      if (!at_word("re") && !at_word("im")) fail_expecting("'re' or 'im' after '.'");
      result = make_syntax(Kind::part, take(), std::move(result));
    }
    if (!result.is_condition()) result.whole = start.through(previous_.span);
    if (at(TokenKind::superscript)) {
      const Token exponent = take();
      reject_juxtaposition(start, &result);
      result = ended(make_syntax(Kind::power, exponent, std::move(result),
                                 make_syntax(Kind::number, exponent)),
                     start);
    } else if (at(TokenKind::caret)) {
      const Token caret = take();
      Syntax exponent = signed_power(&result);
      result =
          ended(make_syntax(Kind::power, caret, std::move(result), std::move(exponent)), start);
    }
    reject_juxtaposition(start, base);
    --depth_;
    if (negative) result = ended(make_syntax(Kind::negation, first, std::move(result)), first.span);
    return result;
  }

  void reject_juxtaposition(const Span& start, const Syntax* base) const {
    if (!starts_operand(token_) || at_word("in") || at_and() || at_or() || at_foreign_division() ||
        !is_on_same_line())
      return;
    const std::string_view operand = coming_operand(false);
    if (base != nullptr && base->kind == Kind::name && is_elementary(base->whole.text())) {
      const std::string_view both = base->whole.through(previous_.span).text();
      token_.span.fail(misplaced_exponent(base->whole.text(),
                                          util::trim(both.substr(base->whole.length)), operand));
    }
    if (is_in_list_ && token_.span.offset > previous_.span.end())
      token_.span.fail(
          "a ',' or an operator is missing; write lists as [1, 2] or [[1, 2], [3, 4]]");
    token_.span.fail(missing_operator(start.through(previous_.span).text(), token_, operand));
  }

  /// With the modules before it, as in `np.exp` and `std::exp`.
  Token qualified_name() {
    Token name = take();
    while (at(TokenKind::dot) || (at(TokenKind::colon) && name.span.text() == "std")) {
      Lexer ahead = lexer_;
      if (at(TokenKind::colon) && ahead.next().kind != TokenKind::colon) break;
      const Token part = ahead.next();
      if (part.kind != TokenKind::name || part.span.text() == "re" || part.span.text() == "im" ||
          part.span.offset != name.span.end() + (at(TokenKind::dot) ? 1 : 2))
        break;
      while (previous_.span.offset != part.span.offset) take();
      name.span = name.span.through(part.span);
    }
    return name;
  }

  Syntax primary() {
    if (at(TokenKind::number) || at(TokenKind::imaginary)) return make_syntax(Kind::number, take());
    if (at(TokenKind::open_paren)) {
      const Token opening = take();
      Syntax inner = condition();
      close(opening);
      return inner;
    }
    if (!at(TokenKind::name) || is_keyword(token_.span.text()))
      fail_expecting("a number, a name or '('");
    Syntax result = make_syntax(Kind::name, qualified_name());
    if (at(TokenKind::open_bracket)) result.children = bracketed(&Parser::condition);
    if (!at(TokenKind::open_paren) || !result.children.empty()) return result;
    if (at_reduction(result.token.span.text())) return reduction(result.token);
    result.kind = Kind::call;
    result.children = bracketed(&Parser::argument);
    return result;
  }

  [[nodiscard]] bool at_reduction(std::string_view function) const {
    if (function == "sum" || function == "prod") return true;
    if (function != "min" && function != "max" && function != "integral") return false;
    Lexer ahead = lexer_;
    return ahead.next().kind == TokenKind::name && ahead.next().span.text() == "in";
  }

  Syntax reduction(const Token& function) {
    const Token opening = take();
    if (!at_loop())
      fail_expecting(fmt::format("a range, as in {}(k in 1..n, y[k])", function.span.text()));
    Syntax range = loop();
    expect(TokenKind::comma, "',' after the range");
    Syntax result = make_syntax(Kind::reduction, function, std::move(range), expression());
    close(opening);
    return result;
  }

  Lexer lexer_;
  Token token_;
  Token previous_;
  int depth_ = 0;
  bool is_in_list_ = false;
  bool is_looking_ahead_ = false;
};

}  // namespace

std::vector<Statement> parse_statements(const Source& source) {
  if (source.text.size() > model::max_text_bytes) {
    throw InputError(fmt::format(
        "{}: the equations exceed the limit of 16 MiB; use arrays and for loops", source.origin));
  }
  return Parser(source).statements();
}

Syntax parse_expression(const Source& source) { return Parser(source).lone_expression(); }

}  // namespace manyroots::language
