#pragma once

#include <optional>
#include <vector>

#include "host/language/lexer.hpp"

namespace manyroots::language {

/// An expression as written, before names are looked up and loops unrolled.
struct Syntax {
  enum class Kind : unsigned char {
    number,      // also imaginary and superscript, by the token
    name,        // children: indices
    part,        // the token is `re` or `im`; child: the complex value
    call,        // children: arguments
    reduction,   // the token is its function, such as `sum`; children: a range and the body
    range,       // the token is the loop's name, if it has one; children: first and last
    list,        // children: the values
    comparison,  // the token is the operator
    conjunction,
    disjunction,
    denial,  // a run of `not`; `inverted` if their number is odd
    negation,
    power,
    sum,      // children that are `inverted` are subtracted
    product,  // children that are `inverted` divide
  };

  Kind kind = Kind::number;
  bool inverted = false;
  Token token;
  std::vector<Syntax> children = {};
  /// All of its text.
  Span whole = token.span;

  [[nodiscard]] bool is_condition() const {
    return kind >= Kind::comparison && kind <= Kind::denial;
  }
};

struct Declaration {
  Token name;
  /// Ranges or single indices; none for a scalar.
  std::vector<Syntax> indices = {};
  /// Only a function has these.
  std::optional<std::vector<Token>> arguments = {};
  std::optional<Syntax> value = {};
  /// Lower and upper, or none.
  std::vector<Syntax> bounds = {};
};

struct Statement {
  enum class Kind : unsigned char { equation, constant, param, var, complex, let, data };

  Kind kind = Kind::equation;
  Span start;
  /// The ranges of the `for` loops around it, outermost first.
  std::vector<Syntax> loops = {};
  std::vector<Declaration> declarations = {};
  /// The one or two sides of an equation.
  std::vector<Syntax> sides = {};
};

std::vector<Statement> parse_statements(const Source& source);

/// A source that is one expression, such as the value of a setting.
Syntax parse_expression(const Source& source);

}  // namespace manyroots::language
