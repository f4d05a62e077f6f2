#include "host/io/csv_records.hpp"

#include <algorithm>
#include <bit>
#include <cstdint>
#include <cstring>
#include <utility>

namespace manyroots::io {
namespace {

bool is_blank(char c) { return c == ' ' || c == '\t'; }

/// Text that is pasted from a page often has no-break spaces around it.
std::string_view trim_cell(std::string_view text) {
  const auto is_visible = [](char c) { return static_cast<signed char>(c) > ' '; };
  if (text.empty() || (is_visible(text.front()) && is_visible(text.back()))) return text;
  constexpr std::string_view no_break_space = "\u00A0";
  while (!text.empty() && (is_blank(text.back()) || text.ends_with(no_break_space)))
    text.remove_suffix(is_blank(text.back()) ? 1 : 2);
  while (!text.empty() && (is_blank(text.front()) || text.starts_with(no_break_space)))
    text.remove_prefix(is_blank(text.front()) ? 1 : 2);
  return text;
}

}  // namespace

std::string unescape_quotes(std::string_view text) {
  std::string result;
  for (std::size_t i = 0; i < text.size(); i += text[i] == '"' ? 2 : 1) result += text[i];
  return result;
}

bool RecordScanner::ends_cell(std::size_t at) const {
  if (at == text_.size()) return true;
  const char c = text_[at];
  return c == delimiter_ || c == '\n' || c == '\r' || (c == '\t' && delimiter_ == ' ');
}

std::size_t RecordScanner::end_of_cell(std::size_t at) const {
  constexpr std::uint64_t ones = 0x0101'0101'0101'0101;
  const std::uint64_t delimiters = ones * static_cast<unsigned char>(delimiter_);
  // Eight bytes at a time, up to the first that is the delimiter or a control character.
  for (std::uint64_t word = 0; at + sizeof word <= text_.size(); at += sizeof word) {
    std::memcpy(&word, text_.data() + at, sizeof word);
    const std::uint64_t other = word ^ delimiters;
    const std::uint64_t marks =
        (((other - ones) & ~other) | ((word - ' ' * ones) & ~word)) & 0x80 * ones;
    if (marks == 0) continue;
    at += std::countr_zero(marks) / 8;
    break;
  }
  while (!ends_cell(at)) ++at;
  return at;
}

std::size_t RecordScanner::skip_blanks(std::size_t at) const {
  while (at < text_.size() && is_blank(text_[at]) && (text_[at] != delimiter_ || delimiter_ == ' '))
    ++at;
  return at;
}

bool RecordScanner::read_quoted(Cell& cell) {
  const std::string_view inside = text_.substr(position_ + 1, longest_quoted);
  std::size_t close = inside.find('"');
  while (close != std::string_view::npos && inside.substr(close, 2) == "\"\"")
    close = inside.find('"', close + 2);
  if (close == std::string_view::npos) return false;
  const std::size_t after = position_ + close + 2;
  const std::size_t end = delimiter_ == ' ' ? after : skip_blanks(after);
  if (!ends_cell(end)) return false;
  cell = {inside.substr(0, close), true};
  lines_ += std::ranges::count(cell.text, '\n');
  position_ = end;
  return true;
}

bool RecordScanner::next(std::vector<Cell>& cells) {
  cells.clear();
  if (position_ >= text_.size()) return false;
  record_line_ = lines_;
  for (position_ = skip_blanks(position_);; position_ = skip_blanks(position_ + 1)) {
    Cell& cell = cells.emplace_back();
    if (position_ == text_.size() || text_[position_] != '"' || !read_quoted(cell)) {
      const std::size_t begin = std::exchange(position_, end_of_cell(position_));
      cell.text = trim_cell(text_.substr(begin, position_ - begin));
    }
    if (position_ == text_.size() || text_[position_] == '\n' || text_[position_] == '\r') break;
  }
  if (delimiter_ == ' ' && cells.size() > 1 && cells.back().text.empty() && !cells.back().quoted)
    cells.pop_back();
  if (position_ < text_.size())
    position_ += text_[position_] == '\r' && text_.substr(position_ + 1).starts_with('\n') ? 2 : 1;
  ++lines_;
  return true;
}

RecordKind RecordScanner::kind_of(const std::vector<Cell>& cells) const {
  const Cell& first = cells[0];
  if (!first.text.empty() && first.text[0] != '#' && first.text[0] != '`' &&
      first.text[0] != '\x1A')
    return RecordKind::row;
  // Old DOS files end in Ctrl-Z, and a table pasted from Markdown in its fence.
  if (!first.quoted && (first.text.starts_with("# ") || first.text == "\x1A" ||
                        first.text == "```" || (first.text == "#" && delimiter_ == ' ')))
    return RecordKind::comment;
  if (std::ranges::any_of(cells, [](const Cell& cell) { return !cell.text.empty(); }))
    return RecordKind::row;
  if (cells.size() > 1) return RecordKind::empty_cells;
  // A lone "" is how one column's missing value is written.
  return first.quoted ? RecordKind::row : RecordKind::blank_line;
}

bool RecordScanner::next_row(std::vector<Cell>& cells) {
  while (next(cells)) {
    if (kind_of(cells) == RecordKind::row) return true;
  }
  return false;
}

}  // namespace manyroots::io
