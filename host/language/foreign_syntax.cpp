#include "host/language/foreign_syntax.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <optional>

#include "host/language/builtins.hpp"
#include "host/language/foreign_names.hpp"
#include "host/util/text.hpp"

namespace manyroots::language {
namespace {

/// Takes `{…}` off the front of the text, and gives what it held.
std::optional<std::string> take_braces(std::string_view& text) {
  int depth = 0;
  for (std::size_t i = 0; text.starts_with('{') && i < text.size(); ++i) {
    depth += text[i] == '{' ? 1 : text[i] == '}' ? -1 : 0;
    if (depth > 0) continue;
    std::string inside = util::printable(text.substr(1, i - 1));
    text.remove_prefix(i + 1);
    return inside;
  }
  return std::nullopt;
}

/// The text follows a backslash.
std::string advice_on_latex(std::string_view text) {
  const auto end =
      std::ranges::find_if(text, [](char c) { return (c | ' ') < 'a' || (c | ' ') > 'z'; });
  const std::string command = util::printable({text.begin(), end});
  text = {end, text.end()};
  if (command.empty()) {
    return text.starts_with('\n') || text.starts_with('\r')
               ? "; to go on in the next line, end this one with an operator"
               : "; remove it, or divide with /";
  }
  if (command == "frac" || command == "dfrac" || command == "tfrac") {
    const std::string top = take_braces(text).value_or("a");
    return fmt::format("; write (({})/({}))", top, take_braces(text).value_or("b"));
  }
  if (command == "cdot" || command == "times") return "; write *";
  if (command == "div") return "; write /";
  if (command == "left" || command == "right") return fmt::format("; leave out \\{}", command);
  if (command == "infty") return "; write inf";
  if (command == "int") return "; write integral(s in a..b, …)";
  if (command == "sum" || command == "prod")
    return fmt::format("; write {}(k in 1..n, …)", command);
  if (command == "log") return "; write log(…) for base e, or log10(…)";
  if (command == "sqrt" && text.starts_with('[')) return "; write x^(1/n) for the nth root of x";
  if (is_elementary(command))
    return fmt::format("; write {}({})", command, take_braces(text).value_or("…"));
  return "; write names without a backslash";
}

std::string_view advice_on_word(std::string_view word) {
  if (word == "def" || word == "function" || word == "lambda")
    return "to define a function, write let f(x) = …";
  if (word == "import" || word == "from") return "nothing needs importing; remove this line";
  if (word == "syms") return "to declare unknowns, write var x, y";
  if (word == "return") return "leave out 'return'; a bare expression means \"= 0\"";
  if (word == "if") return "a choice is an expression; write if(a < b, u, v)";
  return "";
}

}  // namespace

std::string in_brackets(std::string_view operand) {
  int depth = 0;
  const auto first_outside = std::ranges::find_if(operand, [&](char c) {
    return (depth += c == '(' ? 1 : c == ')' ? -1 : 0) == 0;
  });
  const bool has_them = operand.starts_with('(') && operand.end() - first_outside == 1;
  return has_them ? util::printable(operand) : fmt::format("({})", util::printable(operand));
}

std::string advice_on_character(std::string_view text) {
  switch (util::decode_utf8(text).value) {
    case '\\': return advice_on_latex(text.substr(1));
    case '{':
      return fmt::format("; to group, write ({}), and for an index or a list use [ and ]",
                         take_braces(text).value_or("…"));
    case '}': return "; group with ( and )";
    case '?': return "; write if(a < b, u, v) for a < b ? u : v";
    case '\'':
    case U'′': return "; for a derivative write diff(…, x), and give text no quotes";
    case '@': return "; to define a function, write let f(x) = …, and for a matrix product use sum";
    case '$': return "; remove it";
    case U'√': return "; write sqrt(x)";
    case U'°': return "; write 30*pi/180 for 30°";
    case U'∑': return "; write sum(k in 1..n, …)";
    case U'∫': return "; write integral(s in a..b, …)";
    default: return "";
  }
}

std::string_view advice_on_token(const Token& token) {
  const std::string_view text = token.span.source->text.substr(token.span.offset);
  if (text.starts_with("...")) return "; to go on in the next line, end this one with an operator";
  if (text.starts_with(":=")) return "; to name an expression or a function, write let f(x) = …";
  switch (token.kind) {
    case TokenKind::bar: return "; write abs(x) for |x|";
    case TokenKind::bang: return "; write gamma(n + 1) for n!, and not (…) to deny a condition";
    case TokenKind::percent:
    case TokenKind::double_slash: return "; comments start with #";
    case TokenKind::assign: return "; an equation has a side before its '=', and one after";
    case TokenKind::open_bracket: return "; group with ( and ), and index as in u[1, 2]";
    case TokenKind::colon: return "; a range is written 1..n";
    default: return "";
  }
}

std::string missing_operator(std::string_view left, const Token& next, std::string_view operand) {
  if (const std::string_view advice = advice_on_word(left); !advice.empty())
    return std::string(advice);
  const std::string_view word = next.span.text();
  if (word == "if") return "write if(a < b, u, v) for u if a < b else v";
  const std::string shown = util::printable(left, 30);
  const std::string product = fmt::format("{}*{}{}", shown, util::printable(word),
                                          next.kind == TokenKind::open_paren ? "…)" : "");
  if (looks_like_function(left)) {
    const std::string call = shown + in_brackets(operand);
    return is_elementary(left)
               ? fmt::format("a function needs its brackets; write {}", call)
               : fmt::format("something is missing; for the function write {}, or to multiply {}",
                             call, product);
  }
  const bool may_be_imaginary =
      word == "j" && left.find_first_not_of("0123456789.") == std::string_view::npos;
  return fmt::format(
      "an operator is missing; to multiply, write {}{}", product,
      may_be_imaginary ? fmt::format(", or for an imaginary number {}i", shown) : "");
}

std::string misplaced_exponent(std::string_view function, std::string_view exponent,
                               std::string_view operand) {
  const std::string argument = in_brackets(operand);
  if (exponent != "^-1" && exponent != "^(-1)" && exponent != "⁻¹") {
    return fmt::format("the exponent goes after the argument; write {}{}{}", function, argument,
                       util::printable(exponent));
  }
  const std::string inverse = fmt::format("a{}", function);
  return fmt::format("the exponent is unclear; write {}1/{}{} for the reciprocal",
                     is_builtin(inverse) ? inverse + argument + " for the inverse, or " : "",
                     function, argument);
}

std::string foreign_division(std::string_view left, const Token& sign, std::string_view right) {
  const std::string a = util::printable(left);
  const std::string b = util::printable(right);
  if (sign.kind == TokenKind::double_slash)
    return fmt::format("'//' is not an operator; write floor({}/{}), or start a comment with #", a,
                       b);
  if (sign.kind == TokenKind::name)
    return fmt::format("mod is a function; write mod({}, {})", a, b);
  return fmt::format(
      "'%' is not an operator; write mod({0}, {1}) for the remainder, or {0}/100 for a percentage. "
      "Comments start with #",
      a, b);
}

}  // namespace manyroots::language
