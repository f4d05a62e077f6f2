#include "host/io/column_hints.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <cctype>

#include "host/util/text.hpp"

namespace manyroots::io {
namespace {

bool is_in_a_word(char c) {
  return std::isalnum(static_cast<unsigned char>(c)) != 0 || static_cast<unsigned char>(c) >= 0x80;
}

/// "R_s" and "rs" come out the same.
std::string squeezed(std::string_view name) {
  std::string text = util::lower_case(name);
  std::erase_if(text, [](char c) { return !is_in_a_word(c); });
  return text;
}

/// 0 for a header that is nothing like the name, and more the nearer it is.
int resemblance(const Field& field, const std::string& name) {
  const std::string header = util::lower_case(field.name);
  const std::string folded = util::lower_case(name);
  if (squeezed(header) == squeezed(folded)) return 4;
  const auto begins_with_word = [](const std::string& text, const std::string& word) {
    return text.starts_with(word) && !is_in_a_word(text[word.size()]);
  };
  if (header.empty() || names_an_id(field.name)) return 0;
  if (begins_with_word(header, folded) || begins_with_word(folded, header)) return 3;
  // Any short word is an edit or two from any other, as 'id' is from 'vd'.
  if ((name.size() > 3 || header[0] == folded[0]) && util::nearest_name(header, {&name, 1}))
    return 2;
  // 'T' is short for 'Temperature', and 'A' is not for 'AOD'.
  const auto is_short_for = [](std::string_view start, std::string_view word) {
    word = word.substr(0, word.find_first_of(" ([_"));
    return util::lower_case(word).starts_with(start) &&
           word.substr(start.size()) == util::lower_case(word.substr(start.size()));
  };
  return field.holds_numbers && (is_short_for(folded, field.name) || is_short_for(header, name))
             ? 1
             : 0;
}

}  // namespace

bool names_an_id(std::string_view header) {
  static constexpr std::array words = {
      "",        "id",      "ids",     "index",   "key",     "code",      "name", "label",
      "tag",     "no",      "serial",  "sku",     "part",    "item",      "lot",  "batch",
      "sample",  "case",    "run",     "site",    "row",     "ver",       "rev",  "revision",
      "version", "release", "section", "chapter", "station", "identifier"};
  if (header.ends_with("ID") || header.ends_with("Id")) return true;
  const auto last = std::find_if_not(header.rbegin(), header.rend(), is_in_a_word).base();
  const std::string word = util::lower_case(std::string_view(last, header.end()));
  return std::ranges::find(words, word.empty() ? squeezed(header) : word) != words.end();
}

std::string hint_at_names(const std::vector<Field>& fields, std::vector<std::string> names) {
  constexpr std::size_t most_checked = 200;
  constexpr int most_hints = 8;
  names.resize(std::min(names.size(), most_checked));
  std::vector<const Field*> carried;
  for (const Field& field : fields) {
    if (!field.is_needed() && carried.size() < most_checked) carried.push_back(&field);
  }
  struct Pair {
    int resemblance;
    std::size_t field;
    std::size_t name;
  };
  std::vector<Pair> pairs;
  for (std::size_t i = 0; i < carried.size(); ++i) {
    for (std::size_t j = 0; j < names.size(); ++j) {
      if (const int level = resemblance(*carried[i], names[j])) pairs.push_back({level, i, j});
    }
  }
  std::ranges::stable_sort(pairs, std::greater(), &Pair::resemblance);
  std::string hints;
  for (int count = 0; count < most_hints && !pairs.empty(); ++count) {
    const Pair best = pairs[0];
    hints += fmt::format(" Should '{}' be '{}'?", util::printable(carried[best.field]->name),
                         names[best.name]);
    std::erase_if(pairs,
                  [&](const Pair& p) { return p.field == best.field || p.name == best.name; });
  }
  return hints;
}

}  // namespace manyroots::io
