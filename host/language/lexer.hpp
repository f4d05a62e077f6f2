#pragma once

#include <string>

#include "host/language/source.hpp"

namespace manyroots::language {

enum class TokenKind : unsigned char {
  number,
  imaginary,
  name,
  superscript,
  close_paren,
  close_bracket,
  statement_end,
  end,
  // A line break after any of the following does not end the statement.
  open_paren,
  open_bracket,
  plus,
  minus,
  star,
  slash,
  caret,
  comma,
  colon,
  dot,
  dot_dot,
  ampersand,
  bar,
  bang,
  percent,
  double_slash,
  assign,
  less,
  less_equal,
  greater,
  greater_equal,
  equal,
  not_equal,
};

struct Token {
  TokenKind kind = TokenKind::statement_end;
  Span span;
};

/// Cuts a source into tokens. It accepts the signs that word processors put in: − × ÷ ≤ ².
class Lexer {
 public:
  explicit Lexer(const Source& source) : source_(source) {}

  Token next();

 private:
  void skip_blanks();
  TokenKind scan();
  TokenKind scan_number();
  TokenKind scan_symbol();
  void scan_name();
  [[nodiscard]] std::string_view rest() const { return source_.text.substr(position_); }
  [[nodiscard]] char peek(std::size_t ahead = 0) const;

  const Source& source_;
  std::size_t position_ = 0;
  int open_brackets_ = 0;
  TokenKind previous_ = TokenKind::statement_end;
};

/// The text of a number, imaginary or superscript token as a plain decimal: `1.5e+03`, `-2`.
std::string decimal_text(const Token& token);

}  // namespace manyroots::language
