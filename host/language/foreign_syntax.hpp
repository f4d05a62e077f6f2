#pragma once

#include <string>
#include <string_view>

#include "host/language/lexer.hpp"

// What to write in place of the signs and habits of other languages, and of print. Advice to append
// to a message starts with "; ", or is empty.

namespace manyroots::language {

/// As a function's argument. It may have its brackets already.
std::string in_brackets(std::string_view operand);

/// For text that starts with a character that the language lacks.
std::string advice_on_character(std::string_view text);

/// For a token that cannot stand where it does.
std::string_view advice_on_token(const Token& token);

/// The message for two operands with no operator. `operand` is the one that `next` begins.
std::string missing_operator(std::string_view left, const Token& next, std::string_view operand);

/// The message for `sin^2(x)`, where `operand` follows the exponent.
std::string misplaced_exponent(std::string_view function, std::string_view exponent,
                               std::string_view operand);

/// The message for `a % b`, `a mod b` and `a // b`.
std::string foreign_division(std::string_view left, const Token& sign, std::string_view right);

}  // namespace manyroots::language
