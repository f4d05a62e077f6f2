#pragma once

#include <cstddef>
#include <cstdint>
#include <optional>
#include <span>
#include <string>
#include <string_view>

namespace manyroots::util {

struct CodePoint {
  char32_t value;
  /// Bytes taken; 0 if they are not valid UTF-8.
  std::size_t length;
};

/// The first character of a nonempty text.
CodePoint decode_utf8(std::string_view text);
void append_utf8(std::string& text, char32_t code_point);
bool is_utf8(std::string_view text);
std::size_t count_characters(std::string_view text);

/// Users' text made safe for a terminal or a figure: control characters and invalid bytes become
/// U+FFFD, and what goes beyond `max_characters` an ellipsis.
std::string printable(std::string_view text, std::size_t max_characters = 60);

std::string_view trim(std::string_view text);
std::string lower_case(std::string_view text);

/// The candidate that `name` most likely is a misspelling of, if any.
std::optional<std::string> nearest_name(std::string_view name,
                                        std::span<const std::string> candidates);

/// " Did you mean 'x'?", or nothing.
std::string suggestion(std::string_view name, std::span<const std::string> candidates);

/// "1 row", "1,024 rows".
std::string counted(std::uint64_t count, std::string_view noun);
std::string with_commas(std::uint64_t number);

}  // namespace manyroots::util
