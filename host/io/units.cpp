#include "host/io/units.hpp"

#include <algorithm>
#include <string>

#include "host/util/text.hpp"

namespace manyroots::io {
namespace {

/// The list has a blank before and after each word.
bool is_among(std::string_view word, std::string_view list) {
  return word.find(' ') == std::string_view::npos &&
         list.find(" " + std::string(word) + " ") != std::string_view::npos;
}

bool is_unit_word(std::string_view word) {
  constexpr std::string_view take_a_prefix =
      " m g s A K mol M Hz N Pa J W C V F \u03A9 \u2126 Ohm ohm S Wb T H Bq Gy Sv L l bar eV Wh Ah "
      "VA Wp cal rad ";
  constexpr std::string_view symbols = " % ‰ ° °C °F ℃ Å h d dm dB cd lm lx sr THz Tg R $ € £ ";
  constexpr std::string_view words =
      " sec second min minute hr hour day yr year deg degree degc degf degk radian celsius kelvin "
      "meter metre gram kilogram volt amp ampere watt joule newton pascal ohm liter litre percent "
      "ppm ppb psi psia psig atm torr mmhg ft in inch lb lbf lbm mph kph knot rpm btu hp gal gpm "
      "cfs pu usd eur utc unitless dimensionless per north east ";
  if (is_among(word, take_a_prefix) || is_among(word, symbols)) return true;
  for (const std::string_view prefix :
       {"p", "n", "u", "\u00B5", "\u03BC", "m", "c", "h", "k", "M", "G"}) {
    if (word.starts_with(prefix) && is_among(word.substr(prefix.size()), take_a_prefix))
      return true;
  }
  const std::string folded = util::lower_case(word);
  return is_among(folded, words) ||
         (folded.ends_with('s') && is_among(folded.substr(0, folded.size() - 1), words));
}

/// What is inside, if the first bracket closes at the very end.
std::optional<std::string_view> inside_brackets(std::string_view text) {
  constexpr std::string_view opening = "([{";
  if (text.empty() || opening.find(text[0]) == std::string_view::npos) return std::nullopt;
  int depth = 0;
  for (std::size_t k = 0; k < text.size(); ++k) {
    depth += opening.find(text[k]) != std::string_view::npos ? 1 : 0;
    depth -= std::string_view(")]}").find(text[k]) != std::string_view::npos ? 1 : 0;
    if ((depth == 0) != (k + 1 == text.size())) return std::nullopt;
  }
  return util::trim(text.substr(1, text.size() - 2));
}

}  // namespace

bool marks_missing_value(std::string_view text) {
  text = inside_brackets(text).value_or(text);
  return text.find_first_not_of("-.?*") == std::string_view::npos || text.starts_with('#') ||
         (text != "nA" && is_among(util::lower_case(text),
                                   " na n/a n.a. <na> nan nd null none nil missing blank – — "));
}

bool is_unit(std::string_view text) {
  constexpr std::size_t longest = 40;
  if (text.size() > longest || marks_missing_value(text)) return false;
  if (inside_brackets(text)) return true;
  constexpr std::u32string_view operators = U"/*.·⋅×^()-−_ 0123456789⁻¹²³⁴";
  std::string word;
  bool has_word = false;
  for (bool ended = false; !ended;) {
    ended = text.empty();
    const auto [code, length] = ended ? util::CodePoint{U' ', 0} : util::decode_utf8(text);
    text.remove_prefix(ended ? 0 : std::max<std::size_t>(length, 1));
    if (operators.find(code) == std::u32string_view::npos) {
      util::append_utf8(word, code);
    } else if (!word.empty()) {
      if (!is_unit_word(word)) return false;
      has_word = true;
      word.clear();
    } else if (!has_word && code >= U'0' && code <= U'9' && !text.starts_with('/')) {
      // "5 kg" is a value, and "1/kg" a unit.
      return false;
    }
  }
  return has_word;
}

std::optional<NameAndUnit> split_unit(std::string_view header) {
  for (std::size_t at = 0; (at = header.find_first_of("([{/", at + 1)) != std::string_view::npos;) {
    const std::string_view name = util::trim(header.substr(0, at));
    const bool is_apart = name.size() < at;
    if (header[at] == '/') {
      // "x/L" may be a ratio.
      const std::string_view unit = util::trim(header.substr(at + 1));
      if (is_apart && is_unit(unit)) return NameAndUnit{name, unit};
    } else if (const auto unit = inside_brackets(header.substr(at))) {
      if (is_apart || unit->find_first_not_of("0123456789,- ") != std::string_view::npos ||
          unit->find_first_of("0123456789") == std::string_view::npos)
        return NameAndUnit{name, *unit};
    }
  }
  return std::nullopt;
}

}  // namespace manyroots::io
