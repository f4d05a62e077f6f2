#include "host/language/lexer.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <utility>

#include "host/language/foreign_syntax.hpp"
#include "host/util/text.hpp"

namespace manyroots::language {
namespace {

using enum TokenKind;

// Longer spellings come first.
constexpr auto symbols = std::to_array<std::pair<std::string_view, TokenKind>>({
    {".^", caret},        {".*", star},         {"./", slash},         {"<>", not_equal},
    {"~=", not_equal},    {"&&", ampersand},    {"||", bar},           {"//", double_slash},
    {"**", caret},        {"..", dot_dot},      {"<=", less_equal},    {">=", greater_equal},
    {"==", equal},        {"!=", not_equal},    {"+", plus},           {"-", minus},
    {"*", star},          {"/", slash},         {"^", caret},          {"(", open_paren},
    {")", close_paren},   {"[", open_bracket},  {"]", close_bracket},  {",", comma},
    {":", colon},         {".", dot},           {"=", assign},         {"<", less},
    {">", greater},       {";", statement_end}, {"\n", statement_end}, {"\r", statement_end},
    {"−", minus},         {"–", minus},         {"—", minus},          {"‐", minus},
    {"‑", minus},         {"×", star},          {"·", star},           {"⋅", star},
    {"∗", star},          {"÷", slash},         {"∕", slash},          {"≤", less_equal},
    {"≥", greater_equal}, {"≠", not_equal},     {"…", dot_dot},        {"∞", name},
    {"&", ampersand},     {"|", bar},           {"!", bang},           {"~", bang},
    {"%", percent},
});

constexpr std::u32string_view superscripts = U"⁰¹²³⁴⁵⁶⁷⁸⁹⁻";

bool is_digit(char c) { return c >= '0' && c <= '9'; }

bool is_blank(char32_t c) {
  // U+001A ends files from old DOS editors.
  return std::u32string_view(U" \t\v\f\x1A\u00A0\u202F\u2060\u3000\uFEFF").find(c) !=
             std::u32string_view::npos ||
         (c >= 0x2000 && c <= 0x200F);
}

bool is_letter(char32_t c) {
  if (c < 0x80) return (c >= 'a' && c <= 'z') || (c >= 'A' && c <= 'Z') || c == '_';
  return c == U'µ' || (c >= 0xC0 && c < 0x2000 && c != U'×' && c != U'÷') ||
         (c >= 0x2080 && c < 0x20A0) ||  // subscripts
         (c >= 0x2100 && c < 0x2150) ||  // ℏ, Ω
         (c >= 0x3040 && c < 0xD7B0) || (c >= 0x1D400 && c < 0x1D800);
}

bool starts_name_part(std::string_view text) {
  return !text.empty() && (is_digit(text[0]) || is_letter(util::decode_utf8(text).value));
}

bool starts_superscript(std::string_view text) {
  return !text.empty() &&
         superscripts.find(util::decode_utf8(text).value) != std::u32string_view::npos;
}

}  // namespace

char Lexer::peek(std::size_t ahead) const {
  return position_ + ahead < source_.text.size() ? source_.text[position_ + ahead] : '\0';
}

void Lexer::skip_blanks() {
  const bool continues = open_brackets_ > 0 || previous_ >= open_paren;
  while (!rest().empty()) {
    const auto [value, length] = util::decode_utf8(rest());
    if (value == '#') {
      position_ = std::min(source_.text.find_first_of("\r\n", position_), source_.text.size());
    } else if (is_blank(value) || (continues && (value == '\n' || value == '\r'))) {
      position_ += length;
    } else {
      return;
    }
  }
}

Token Lexer::next() {
  const std::size_t previous_end = position_;
  skip_blanks();
  // An error at the end of the text points just past the last token, not at a blank line.
  if (rest().empty()) return {end, {&source_, static_cast<std::uint32_t>(previous_end), 0}};
  const std::size_t start = position_;
  const TokenKind kind = scan();
  if (kind == open_paren || kind == open_bracket) ++open_brackets_;
  if ((kind == close_paren || kind == close_bracket) && open_brackets_ > 0) --open_brackets_;
  previous_ = kind;
  return {
      kind,
      {&source_, static_cast<std::uint32_t>(start), static_cast<std::uint32_t>(position_ - start)}};
}

TokenKind Lexer::scan() {
  if (is_digit(peek()) || (peek() == '.' && is_digit(peek(1)))) return scan_number();
  if (starts_name_part(rest())) {
    scan_name();
    return name;
  }
  if (!starts_superscript(rest())) return scan_symbol();
  while (starts_superscript(rest())) position_ += util::decode_utf8(rest()).length;
  return superscript;
}

void Lexer::scan_name() {
  while (starts_name_part(rest())) position_ += util::decode_utf8(rest()).length;
}

TokenKind Lexer::scan_number() {
  const auto skip_digits = [&] {
    while (is_digit(peek())) ++position_;
  };
  skip_digits();
  if (peek() == '.' && peek(1) != '.') {
    ++position_;
    skip_digits();
  }
  if (std::string_view("eEdD").find(peek()) != std::string_view::npos) {
    std::size_t sign = 0;
    for (const auto& [text, kind] : symbols) {
      if ((kind == plus || kind == minus) && rest().substr(1).starts_with(text)) sign = text.size();
    }
    if (is_digit(peek(1 + sign))) {
      position_ += 1 + sign;
      skip_digits();
    }
  }
  if (peek() != 'i' || starts_name_part(rest().substr(1))) return number;
  ++position_;
  return imaginary;
}

TokenKind Lexer::scan_symbol() {
  for (const auto& [text, kind] : symbols) {
    if (rest().starts_with(text)) {
      position_ += text.size();
      return kind;
    }
  }
  const auto [value, length] = util::decode_utf8(rest());
  const Span span{&source_, static_cast<std::uint32_t>(position_),
                  static_cast<std::uint32_t>(length)};
  if (length == 0) span.fail("this is not valid UTF-8; save the equations as UTF-8");
  span.fail(fmt::format("unexpected character '{}' (U+{:04X}){}", util::printable(span.text()),
                        static_cast<std::uint32_t>(value), advice_on_character(rest())));
}

std::string decimal_text(const Token& token) {
  std::string decimal;
  for (std::string_view text = token.span.text(); !text.empty();) {
    const auto [value, length] = util::decode_utf8(text);
    text.remove_prefix(length);
    if (token.kind == superscript) {
      decimal += "0123456789-"[superscripts.find(value)];
    } else if (value >= 0x80) {
      decimal += '-';
    } else if (value != 'i') {
      decimal += value >= 'A' ? 'e' : static_cast<char>(value);
    }
  }
  return decimal;
}

}  // namespace manyroots::language
