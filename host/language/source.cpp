#include "host/language/source.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <string>

#include "host/util/text.hpp"

namespace manyroots::language {

std::size_t Span::line() const {
  const std::string_view text = source->text;
  std::size_t line = 1;
  for (std::size_t i = 0; i < offset; ++i) {
    if (text[i] == '\n' || (text[i] == '\r' && text.substr(i + 1, 1) != "\n")) ++line;
  }
  return line;
}

void Span::fail(std::string_view message) const { throw SourceError(locate(message)); }

std::string Span::locate(std::string_view message) const {
  constexpr std::size_t context = 60;
  std::string_view before = source->text.substr(0, offset);
  before.remove_prefix(before.find_last_of("\r\n") + 1);
  std::string_view rest = source->text.substr(offset);
  rest = rest.substr(0, rest.find_first_of("\r\n"));
  const std::size_t column = util::count_characters(before) + 1;

  std::string shown;
  if (column > context) {
    shown = "…";
    before.remove_prefix(before.size() - context);
    while (!before.empty() && util::decode_utf8(before).length == 0) before.remove_prefix(1);
  }
  shown += util::printable(before, context);
  const std::size_t width =
      std::clamp<std::size_t>(util::count_characters(rest.substr(0, length)), 1, context);
  return fmt::format("{}:{}:{}: {}\n  {}{}\n  {}^{}", util::printable(source->origin, 4096), line(),
                     column, message, shown, util::printable(rest, context),
                     std::string(util::count_characters(shown), ' '), std::string(width - 1, '~'));
}

}  // namespace manyroots::language
