#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <utility>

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

  /// Whether `name in` comes next.
  [[nodiscard]] bool at_loop() const {
    return at(TokenKind::name) && Lexer(lexer_).next().span.text() == "in";
  }

  Token take() { return previous_ = std::exchange(token_, lexer_.next()); }

  bool accept(TokenKind kind) {
    if (!at(kind)) return false;
    take();
    return true;
  }

  [[noreturn]] void fail_expecting(std::string_view wanted) const {
    const bool at_end = at(TokenKind::end) || at(TokenKind::statement_end);
    token_.span.fail(
        at_end ? fmt::format("expected {} before the end of the statement", wanted)
               : fmt::format("expected {}, not '{}'", wanted, util::printable(token_.span.text())));
  }

  [[noreturn]] void fail_after_statement() const {
    if (at(TokenKind::assign))
      token_.span.fail("a second '='; put each equation on its own line, or after ';'");
    if (at_comparison())
      token_.span.fail("an inequality is not an equation; for bounds write var x in [LO, HI]");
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
    for (const auto& [word, kind] : declaration_keywords) {
      if (!at_word(word)) continue;
      take();
      result.kind = kind;
      do {
        result.declarations.push_back(declaration(kind));
      } while (accept(TokenKind::comma));
      return result;
    }
    result.sides.push_back(expression());
    if (accept(TokenKind::assign) || accept(TokenKind::equal)) result.sides.push_back(expression());
    return result;
  }

  Syntax loop() {
    const Token name = new_name();
    if (!at_word("in")) fail_expecting("'in', as in 'k in 1..n'");
    take();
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
    do {
      items.push_back((this->*item)());
    } while (accept(TokenKind::comma));
    close(opening);
    return items;
  }

  Declaration declaration(Statement::Kind kind) {
    Declaration result{.name = new_name()};
    if (at(TokenKind::open_bracket)) result.indices = bracketed(&Parser::declared_index);
    if (accept(TokenKind::assign)) {
      result.value = at(TokenKind::open_bracket) ? make_syntax(Kind::list, token_) : expression();
      if (result.value->kind == Kind::list) result.value->children = bracketed(&Parser::expression);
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

  Syntax argument() {
    Syntax left = expression();
    if (!at_comparison()) return left;
    const Token relation = take();
    Syntax result = make_syntax(Kind::comparison, relation, std::move(left), expression());
    if (at_comparison()) token_.span.fail("comparisons do not chain; nest one if inside another");
    return result;
  }

  /// A run of operands is one node, so a long sum needs no deep recursion.
  Syntax chain(Kind kind, TokenKind straight, TokenKind inverse, Syntax (Parser::*operand)()) {
    Syntax first = (this->*operand)();
    if (!at(straight) && !at(inverse)) return first;
    Syntax result = make_syntax(kind, token_, std::move(first));
    while (at(straight) || at(inverse)) {
      const bool inverted = take().kind == inverse;
      result.children.push_back((this->*operand)());
      result.children.back().inverted = inverted;
    }
    return result;
  }

  Syntax expression() { return chain(Kind::sum, TokenKind::plus, TokenKind::minus, &Parser::term); }
  Syntax term() { return chain(Kind::product, TokenKind::star, TokenKind::slash, &Parser::factor); }

  [[noreturn]] void fail_too_deep() const {
    token_.span.fail("nesting is deeper than the limit of 500; name inner parts with let");
  }

  Syntax factor() {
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
    if (at(TokenKind::superscript)) {
      const Token exponent = take();
      result = make_syntax(Kind::power, exponent, std::move(result),
                           make_syntax(Kind::number, exponent));
    } else if (at(TokenKind::caret)) {
      const Token caret = take();
      result = make_syntax(Kind::power, caret, std::move(result), factor());
    }
    reject_juxtaposition(start);
    --depth_;
    return negative ? make_syntax(Kind::negation, first, std::move(result)) : std::move(result);
  }

  void reject_juxtaposition(const Span& left) const {
    const bool operand_follows = at(TokenKind::number) || at(TokenKind::imaginary) ||
                                 at(TokenKind::open_paren) ||
                                 (at(TokenKind::name) && !at_word("in"));
    if (!operand_follows || token_.span.line() > previous_.span.line()) return;
    const Span whole{left.source, left.offset, previous_.span.end() - left.offset};
    token_.span.fail(fmt::format(
        "an operator is missing; to multiply, write {}*{}{}", util::printable(whole.text(), 30),
        util::printable(token_.span.text()), at(TokenKind::open_paren) ? "…)" : ""));
  }

  Syntax primary() {
    if (at(TokenKind::number) || at(TokenKind::imaginary)) return make_syntax(Kind::number, take());
    if (at(TokenKind::open_paren)) {
      const Token opening = take();
      Syntax inner = expression();
      close(opening);
      return inner;
    }
    if (!at(TokenKind::name) || is_keyword(token_.span.text()))
      fail_expecting("a number, a name or '('");
    Syntax result = make_syntax(Kind::name, take());
    if (at(TokenKind::open_bracket)) result.children = bracketed(&Parser::expression);
    if (!at(TokenKind::open_paren) || !result.children.empty()) return result;
    const std::string_view function = result.token.span.text();
    if (function == "sum" || function == "prod" || function == "integral")
      return reduction(result.token);
    result.kind = Kind::call;
    result.children = bracketed(&Parser::argument);
    return result;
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
};

}  // namespace

std::vector<Statement> parse_statements(const Source& source) {
  return Parser(source).statements();
}

Syntax parse_expression(const Source& source) { return Parser(source).lone_expression(); }

}  // namespace manyroots::language
