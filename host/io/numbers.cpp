#include "host/io/numbers.hpp"

#include <fast_float/fast_float.h>

#include <algorithm>
#include <cmath>
#include <string>

#include "host/util/text.hpp"

namespace manyroots::io {
namespace {

/// With '_' for each space or apostrophe that may separate groups of digits.
std::string to_ascii(std::string_view text) {
  std::string result;
  for (text = util::trim(text); !text.empty();) {
    const auto [code, length] = util::decode_utf8(text);
    text.remove_prefix(std::max<std::size_t>(length, 1));
    if (code == U'−' || code == U'–') {
      result += '-';
    } else if (std::u32string_view(U" '’\u00A0\u2009\u202F").find(code) !=
               std::u32string_view::npos) {
      result += '_';
    } else if (code >= U'＋' && code <= U'９') {
      result += static_cast<char>(code - U'＋' + '+');
    } else if (code == U'∞') {
      result += "inf";
    } else {
      result += code == 'D' || code == 'd'   ? 'e'
                : length == 1 && code != '_' ? static_cast<char>(code)
                                             : '?';
    }
  }
  return result;
}

std::optional<double> read_with_mark(std::string text, char mark, char group) {
  const std::size_t begin = std::min(text.find_first_not_of("+-"), text.size());
  const std::size_t end = std::min(text.find_first_of(std::string{mark, 'e', 'E'}), text.size());
  const std::size_t first = text.find_first_of(std::string{group, '_'});
  if (first != std::string::npos) {
    if (first <= begin || first > begin + 3 || first > end || (end - first) % 4 != 0 ||
        text[begin] == '0')
      return std::nullopt;
    // Nobody groups the digits of a number that has an exponent.
    if (text.find_first_of("eE") != std::string::npos) return std::nullopt;
    const char separator = text[first];
    for (std::size_t at = end; at > first;) {
      at -= 4;
      if (text[at] != separator) return std::nullopt;
      text.erase(at, 1);
    }
    if (text.find(group) != std::string::npos) return std::nullopt;
  }
  std::ranges::replace(text, mark, '.');
  return parse_plain_number(text);
}

/// Returning an optional would cost a tenth of the time that a cell takes.
[[gnu::flatten]] bool read_plain(std::string_view text, double& value) {
  if (text.size() > 1 && text[0] == '+' && text[1] != '-') text.remove_prefix(1);
  const auto [end, error] = fast_float::from_chars(text.data(), text.data() + text.size(), value);
  return error != std::errc::invalid_argument && end == text.data() + text.size();
}

}  // namespace

std::optional<double> parse_plain_number(std::string_view text) {
  double value = 0;
  return read_plain(text, value) ? std::optional(value) : std::nullopt;
}

Readings read_number(std::string_view text) {
  constexpr std::size_t longest = 2000;
  if (text.size() > longest) return {};
  const std::string ascii = to_ascii(text);
  return {read_with_mark(ascii, '.', ','), read_with_mark(ascii, ',', '.')};
}

double parse_number(std::string_view text, DecimalMark mark, bool mark_is_stated) {
  if (double plain = 0; mark != DecimalMark::comma && read_plain(text, plain)) return plain;
  const auto [point, comma] = read_number(text);
  const double nan = std::nan("");
  if (mark == DecimalMark::point) return point.value_or(nan);
  if (!point || !comma || *point == *comma) return comma.value_or(point.value_or(nan));
  // Among decimal commas, 1.500 may still be a value that was typed with a point.
  const bool is_clear = mark_is_stated || text.find(',') != std::string_view::npos;
  return mark == DecimalMark::comma && is_clear ? *comma : nan;
}

}  // namespace manyroots::io
