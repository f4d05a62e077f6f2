#include "host/io/type_survey.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <charconv>
#include <cmath>
#include <limits>

#include "host/io/column_hints.hpp"
#include "host/io/numbers.hpp"
#include "host/util/text.hpp"

namespace manyroots::io {
namespace {

/// Text of so many characters is never cut.
constexpr std::size_t short_text = 64;

}  // namespace

TypeSurvey::TypeSurvey(std::string header)
    : header_(std::move(header)), are_doubles_(!names_an_id(header_)) {}

void TypeSurvey::add(std::string_view text) {
  ++rows_;
  const std::size_t length = util::count_characters(text);
  if (length <= short_text) {
    longest_short_ = std::max(longest_short_, length);
  } else {
    ++long_cells_.try_emplace(length, Cells{0, rows_}).first->second.count;
  }
  are_integers_ &= !text.empty();
  if (text.empty() || !(are_integers_ || are_doubles_)) return;
  std::int64_t whole = 0;
  const auto [end, error] = std::from_chars(text.data(), text.data() + text.size(), whole);
  if (end == text.data() + text.size()) {
    // Leading zeros, as in a postcode, make it text.
    const bool is_integer = error == std::errc{} && fmt::to_string(whole) == text;
    are_integers_ &= is_integer;
    are_doubles_ &= is_integer && std::abs(static_cast<double>(whole)) < 0x1p53;
    decimals_vary_ = true;
    return add_whole(static_cast<double>(whole), false);
  }
  are_integers_ = false;
  const std::optional<double> value = parse_plain_number(text);
  are_doubles_ &= value && !text.starts_with('+');
  if (are_doubles_) add_fraction(text, *value);
}

void TypeSurvey::add_fraction(std::string_view text, double value) {
  const std::size_t point = text.find('.');
  if (const std::size_t e = text.find_first_of("eE"); e != std::string_view::npos) {
    // Programs print a point or a sign, and 12E3 is a code.
    are_doubles_ &= std::isfinite(value) &&
                    (point != std::string_view::npos || text[e + 1] == '-' || text[e + 1] == '+');
    return;
  }
  if (point == std::string_view::npos) return;
  const std::size_t first = text.starts_with('-') ? 1 : 0;
  const std::size_t decimals = text.size() - point - 1;
  are_doubles_ &= point < first + 2 || text[first] != '0';
  if (text.size() - first - 1 > std::numeric_limits<double>::digits10)
    are_doubles_ &=
        fmt::format("{:.{}f}", value, decimals) == text || fmt::to_string(value) == text;
  // Only a program pads a number to many decimals.
  constexpr std::size_t most_in_an_id = 3;
  is_padded_ |= decimals > 1 && decimals <= most_in_an_id && text.ends_with('0');
  decimals_vary_ |= decimals_.value_or(decimals) != decimals;
  decimals_ = decimals;
  if (decimals == 1 && value == std::floor(value)) add_whole(value, true);
}

void TypeSurvey::add_whole(double value, bool has_point) {
  constexpr std::size_t most = 4096;
  if (has_point_.size() < most) has_point_.emplace(value, has_point);
  const auto known = has_point_.find(value);
  are_doubles_ &= known == has_point_.end() || known->second == has_point;
}

Dtype TypeSurvey::type(std::uint64_t table_bytes, std::optional<std::string>& note) const {
  const std::size_t longest = long_cells_.empty() ? longest_short_ : long_cells_.rbegin()->first;
  if (longest > 0 && are_integers_) return {'i', 8};
  if (longest > 0 && are_doubles_ && !(is_padded_ && decimals_vary_)) return {'f', 8};
  const std::uint64_t most_bytes = std::max<std::uint64_t>(100 * table_bytes, 1 << 22);
  const auto cut = long_cells_.upper_bound(most_bytes / 4 / std::max<std::uint64_t>(rows_, 1));
  if (cut == long_cells_.end()) return {'U', 4 * std::max<std::size_t>(longest, 1)};
  const std::size_t width = cut == long_cells_.begin() ? short_text : std::prev(cut)->first;
  Cells lost = {0, rows_};
  for (auto next = cut; next != long_cells_.end(); ++next)
    lost = {lost.count + next->second.count, std::min(lost.first_row, next->second.first_row)};
  note = fmt::format(
      "the column '{}' is cut to {} characters in {}, first in row {}, since a .npy file gives "
      "every row the room of the longest ({}). A .csv result keeps it whole",
      util::printable(header_), width, util::counted(lost.count, "cell"), lost.first_row,
      util::with_commas(longest));
  return {'U', 4 * width};
}

}  // namespace manyroots::io
