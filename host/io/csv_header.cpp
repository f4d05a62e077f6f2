#include "host/io/csv_header.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <manyroots/error.hpp>
#include <set>
#include <tuple>

#include "host/io/csv_preamble.hpp"
#include "host/io/numbers.hpp"
#include "host/io/units.hpp"
#include "host/util/text.hpp"

namespace manyroots::io {
namespace {

/// In order of preference among equals.
constexpr std::string_view delimiters = ";\t,| \n";

using Headers = std::vector<std::string>;

/// Between blanks, "T (deg C)" is one header.
Headers headers_of(const std::vector<Cell>& cells, char delimiter) {
  Headers headers;
  std::ptrdiff_t depth = 0;
  for (const Cell& cell : cells) {
    const std::string text(util::trim(cell.quoted ? unescape_quotes(cell.text) : cell.text));
    const bool opens = depth > 0 || text.starts_with('(') || text.starts_with('[');
    if (delimiter == ' ' && opens && !cell.quoted && !headers.empty() &&
        !headers.back().starts_with('(') && !headers.back().starts_with('[')) {
      headers.back() += " " + text;
    } else {
      headers.push_back(text);
    }
    const auto count = [&](char c) { return std::ranges::count(headers.back(), c); };
    depth = cell.quoted ? 0 : count('(') + count('[') - count(')') - count(']');
  }
  return headers;
}

/// Whether some first line ends in a number of its own, as "1 1.5" does and "1 500" may not.
bool has_two_numbers(const RecordScanner& rows) {
  RecordScanner lines = rows.with_delimiter('\n');
  std::vector<Cell> cells;
  for (int row = 0; row < 50 && lines.next_row(cells); ++row) {
    const std::string_view line = cells[0].text;
    if (!is_numeric(cells[0]) && is_numeric({line.substr(line.find_last_of(" \t") + 1)}))
      return true;
  }
  return false;
}

bool is_near_end_of_comments(const RecordScanner& scanner) {
  RecordScanner lines = scanner.with_delimiter('\n');
  std::vector<Cell> cells;
  for (int line = 0; line < 3; ++line) {
    if (!lines.next(cells) || comment_mark(cells[0].text).empty()) return true;
  }
  return false;
}

/// A title may contain a name too, but has no numbers below it in that place.
struct HeaderScore {
  bool has_numbers_below = false;
  bool is_delimited = false;
  /// A line of settings such as "a,5" has a name too.
  bool has_no_number = false;
  std::ptrdiff_t matches = 0;
  bool fits_rows = false;

  auto operator<=>(const HeaderScore&) const = default;
};

/// A line, taken as the header.
struct Candidate {
  Headers headers;
  /// Counted from 1.
  std::size_t line;
  /// At the line after it, and at the first row.
  RecordScanner below;
  RecordScanner rows = below;
  /// What made it a comment, and has been removed.
  std::string mark = {};
  /// It has a blank after a comma or a semicolon.
  bool is_prose = false;
  bool has_units_below = false;
  bool has_row_names = false;
  HeaderScore score = {};
  /// Why it may be units, and not a header.
  std::string doubt = {};
};

class HeaderSearch {
 public:
  /// Without `needs_a_name`, it finds the line that looks most like a header.
  HeaderSearch(std::string_view text, const ColumnNames& names, std::size_t stated_line,
               bool needs_a_name)
      : text_(text), names_(names), stated_line_(stated_line), needs_a_name_(needs_a_name) {}

  std::optional<Candidate> run() {
    std::optional<Candidate> best;
    for (const char delimiter : delimiters) {
      std::optional<Candidate> found = best_with(delimiter);
      if (found && (!best || found->score > best->score)) best = std::move(found);
    }
    return best;
  }

 private:
  std::optional<Candidate> best_with(char delimiter) {
    constexpr int most_title_lines = 100;
    constexpr int most_comments = 2000;
    std::optional<Candidate> best;
    std::optional<Candidate> previous;
    RecordScanner scanner(text_, delimiter);
    std::vector<Cell> cells;
    for (int titles = 0, comments = 0; titles < most_title_lines && comments < most_comments;) {
      const std::size_t begin = scanner.position();
      if (!scanner.next(cells)) break;
      if (stated_line_ > 0 && scanner.record_line() + 1 != stated_line_) continue;
      const std::string_view line = util::trim(text_.substr(begin, scanner.position() - begin));
      ++(comment_mark(line).empty() ? titles : comments);
      // Each candidate looks past all the comments below it.
      if (comments > most_title_lines && !comment_mark(line).empty() && stated_line_ == 0 &&
          !is_near_end_of_comments(scanner))
        continue;
      Candidate next{headers_of(cells, delimiter), scanner.record_line() + 1, scanner};
      next.is_prose = line.find(", ") != line.npos || line.find("; ") != line.npos;
      if (!cells[0].quoted) remove_mark(next, previous && !previous->mark.empty(), delimiter);
      if (!comment_mark(line).empty()) split_as_the_rows(next, line);
      score(next);
      if (next.score != HeaderScore{} && replaces(next, best, previous)) best = next;
      if (!comment_mark(line).empty() && next.mark.empty()) next.mark = comment_mark(line);
      previous = std::move(next);
    }
    return best;
  }

  [[nodiscard]] std::ptrdiff_t matches(const Headers& headers) const {
    return std::ranges::count_if(headers, [&](const auto& header) { return names_.knows(header); });
  }

  /// NumPy, gnuplot and COMSOL write the header as a comment, but "% error" is a column's name.
  void remove_mark(Candidate& candidate, bool follows_comment, char delimiter) const {
    Headers& headers = candidate.headers;
    const std::string mark(headers[0] == "%" ? "%" : comment_mark(headers[0]));
    if (mark.empty() || names_.knows(headers[0])) return;
    std::string rest(util::trim(headers[0].substr(mark.size())));
    if (rest.size() > 1 && rest.starts_with('"') && rest.ends_with('"'))
      rest = rest.substr(1, rest.size() - 2);
    if (rest.empty()) {
      if (delimiter != ' ' || headers.size() == 1) return;
      headers.erase(headers.begin());
    } else {
      const bool is_name = names_.knows(rest) && std::ranges::count(headers, rest) == 0;
      if (!is_name && !follows_comment && !headers[0].starts_with("# ")) return;
      headers[0] = rest;
    }
    candidate.mark = mark;
  }

  /// A header in a comment is typed by hand, and often with another delimiter than its rows have.
  void split_as_the_rows(Candidate& candidate, std::string_view line) const {
    const std::string_view mark = comment_mark(line);
    line = util::trim(line.substr(mark.size()));
    for (const char delimiter : delimiters) {
      std::vector<Cell> cells;
      if (!RecordScanner(line, delimiter).next(cells)) return;
      Headers headers = headers_of(cells, delimiter);
      const std::ptrdiff_t count = matches(headers);
      if (headers.size() < 2 || count == 0) continue;
      RecordScanner rows = candidate.below;
      skip_subheadings(rows, mark);
      if (!rows.next_row(cells) || cells.size() != headers.size() ||
          (cells.size() == candidate.headers.size() && count <= matches(candidate.headers)))
        continue;
      bool fits = true;
      for (std::size_t k = 0; k < cells.size(); ++k)
        fits &= !names_.knows(headers[k]) || parse_plain_number(cells[k].text);
      if (fits) std::tie(candidate.headers, candidate.mark) = std::pair(std::move(headers), mark);
    }
  }

  /// Of two lines with names the lower is nearer to the numbers, unless it merely has a word that
  /// happens to be one.
  [[nodiscard]] bool is_a_nearer_header(const std::vector<Cell>& cells,
                                        const Candidate& upper) const {
    const std::ptrdiff_t count = matches(headers_of(cells, '\n'));
    const bool could_be_its_row = upper.mark.empty() && cells.size() == upper.headers.size();
    return count >= (could_be_its_row ? std::max<std::ptrdiff_t>(matches(upper.headers), 1) : 1) &&
           std::ranges::none_of(cells, is_numeric);
  }

  void score(Candidate& candidate) const {
    const Headers& headers = candidate.headers;
    const char delimiter = candidate.below.delimiter();
    HeaderScore score{.is_delimited = delimiter != ' ', .matches = matches(headers)};
    if (needs_a_name_ && score.matches == 0) return;
    score.has_no_number = std::ranges::none_of(headers, [](auto& h) { return is_numeric({h}); });
    if (!needs_a_name_ && stated_line_ == 0 && !score.has_no_number) return;
    std::vector<bool> is_needed;
    for (const std::string& header : headers)
      is_needed.push_back(score.matches == 0 || names_.knows(header));
    candidate.has_units_below = skip_subheadings(candidate.rows, candidate.mark);
    candidate.has_row_names = has_row_names(candidate.rows, is_needed);
    // With one column, a comma is a decimal mark or a mistake, and a blank may group digits.
    if (headers.size() == 1 && delimiter != '\n') {
      if (delimiter != ' ' || !candidate.has_row_names || !has_two_numbers(candidate.rows)) return;
      score.is_delimited = true;
    }
    const std::size_t shift = candidate.has_row_names ? 1 : 0;
    RecordScanner rows = candidate.rows;
    std::vector<Cell> cells;
    for (int row = 0; row < 3 && rows.next_row(cells); ++row) {
      score.fits_rows |= cells.size() == headers.size() + shift;
      if (row == 0 && is_a_nearer_header(cells, candidate)) break;
      for (std::size_t k = 0; k < std::min(cells.size(), headers.size()); ++k)
        score.has_numbers_below |=
            is_needed[k] && (is_numeric(cells[k]) || is_numeric(cells.back()));
    }
    const bool needs_rows = delimiter == ' ' || (!needs_a_name_ && stated_line_ == 0);
    if (!needs_rows || (score.has_numbers_below && score.fits_rows)) candidate.score = score;
  }

  /// A line of units may spell names, as "A" and "K" do.
  struct UnitSpelling {
    bool is_possible = true;
    /// It has a unit that is no name, or the same one twice.
    bool is_likely = false;
    bool is_throughout = true;
  };

  [[nodiscard]] UnitSpelling spelling_of(const Headers& headers) const {
    UnitSpelling spelling;
    std::set<std::string> units;
    for (const std::string& header : headers) {
      if (is_unit(header)) {
        spelling.is_likely |= !names_.knows(header) || !units.insert(header).second;
      } else {
        spelling.is_possible &= !names_.knows(header);
        spelling.is_throughout &=
            marks_missing_value(header) || util::lower_case(header).starts_with("unit");
      }
    }
    return spelling;
  }

  bool replaces(Candidate& next, std::optional<Candidate>& best,
                const std::optional<Candidate>& previous) const {
    const UnitSpelling units = spelling_of(next.headers);
    const bool shares_rows =
        best && (best->rows.position() == next.rows.position() || next.line <= best->rows.lines());
    if (shares_rows && best->score.fits_rows && units.is_possible && !next.has_units_below) {
      const bool is_below_a_remark = !best->mark.empty() && next.mark.empty();
      if (units.is_likely) return false;
      if (best->score.has_no_number && !is_below_a_remark) {
        if (next.score.matches > best->score.matches) best->doubt = doubt(best->line, next.line);
        return false;
      }
    }
    if (best && (shares_rows ? next.score < best->score : next.score <= best->score)) return false;
    if (previous && could_be_its_header(*previous, next, units))
      next.doubt = doubt(previous->line, next.line);
    return true;
  }

  /// Whether the line above may be the real header, though it has no more names than this one.
  [[nodiscard]] bool could_be_its_header(const Candidate& upper, const Candidate& lower,
                                         const UnitSpelling& units) const {
    const auto is_word = [](const std::string& text) {
      return !text.empty() && !is_numeric({text});
    };
    if (upper.mark != lower.mark || upper.headers.size() != lower.headers.size() ||
        upper.headers.size() == 1 || !std::ranges::all_of(upper.headers, is_word))
      return false;
    const auto is_lost = [&](const std::string& header) {
      const std::string name = util::lower_case(header);
      return names_.knows(header) && std::ranges::none_of(lower.headers, [&](const auto& other) {
               const auto parts = split_unit(other);
               return util::lower_case(parts ? parts->name : other) == name;
             });
    };
    if (!upper.is_prose && std::ranges::any_of(upper.headers, is_lost)) return true;
    if (!units.is_possible || !units.is_throughout || lower.has_units_below) return false;
    // Any title of two words has the width of two columns.
    const bool is_a_title = lower.below.delimiter() == ' ' || (upper.is_prose && !lower.is_prose);
    return units.is_likely || (!is_a_title && names_.leave_a_param(lower.headers));
  }

  static std::string doubt(std::size_t upper, std::size_t lower) {
    return fmt::format(
        "line {1} could be the header, or the units of the header on line {0}; say which is the "
        "header with --header {0} or --header {1}",
        upper, lower);
  }

  std::string_view text_;
  const ColumnNames& names_;
  std::size_t stated_line_;
  bool needs_a_name_;
};

void note_subheadings(RecordScanner below, const RecordScanner& rows, bool has_units,
                      CsvLayout& layout) {
  layout.data_offset = rows.position();
  layout.data_line = rows.lines();
  std::vector<Cell> cells;
  if (below.position() == rows.position() || !below.next_row(cells)) return;
  const std::size_t first = below.record_line() + 1;
  layout.notes.push_back(
      fmt::format("{} skipped, as {}",
                  first == rows.lines() ? fmt::format("line {} is", first)
                                        : fmt::format("lines {} to {} are", first, rows.lines()),
                  has_units ? "the header's units or labels" : "part of the header"));
}

CsvLayout layout_of(const Candidate& header, const std::string& file) {
  if (!header.doubt.empty()) throw InputError(fmt::format("{}: {}", file, header.doubt));
  CsvLayout layout{header.below.delimiter(), header.headers};
  if (header.line > 1)
    layout.notes.push_back(
        fmt::format("the header is on line {}; what is above it is skipped", header.line));
  if (header.line == 1 && header.mark == "%")
    layout.notes.emplace_back("the '%' before the header is read as the mark of a comment");
  note_subheadings(header.below, header.rows, header.has_units_below, layout);
  if (header.has_row_names) {
    layout.headers.insert(layout.headers.begin(), "");
    layout.notes.emplace_back(
        "the rows have one cell more than the header, so the first is read as the row's name");
  }
  return layout;
}

/// Where no name matches: the first row, split by the delimiter that gives only numbers, or as
/// many cells as are `named`, or else the most.
CsvLayout split_first_row(std::string_view text, std::size_t named) {
  CsvLayout best;
  std::tuple<bool, bool, std::size_t> best_score{};
  std::vector<Cell> cells;
  RecordScanner comments(text, '\n');
  for (RecordScanner probe = comments; probe.next_row(cells) && cells[0].text.starts_with("% ");)
    comments = probe;
  for (const char delimiter : delimiters) {
    RecordScanner scanner = comments.with_delimiter(delimiter);
    if (!scanner.next_row(cells)) continue;
    const bool fits = cells.size() == named && named > 1;
    const bool all_numbers = std::ranges::all_of(
        cells, [&](const Cell& cell) { return is_numeric(cell) || (fits && cell.text.empty()); });
    const std::tuple score(all_numbers, fits, delimiter == ' ' && !all_numbers ? 1 : cells.size());
    if (score <= best_score) continue;
    best_score = score;
    const bool has_header = std::ranges::none_of(cells, is_numeric);
    best = {delimiter, headers_of(cells, has_header ? delimiter : '\n'), has_header,
            comments.position(), comments.lines()};
    if (!has_header) continue;
    best.notes = {
        fmt::format("line {} has no number, so it is skipped as a header", scanner.lines())};
    RecordScanner rows = scanner;
    const bool has_units = skip_subheadings(rows, "");
    note_subheadings(scanner, rows, has_units, best);
  }
  return best;
}

/// Names between blanks are still the header where the first rows do not fit them.
void keep_as_header(CsvLayout& layout, const ColumnNames& names) {
  layout.notes.erase(layout.notes.begin());
  std::vector<Cell> cells;
  if (layout.headers.size() > 1 || !RecordScanner(layout.headers[0], ' ').next(cells)) return;
  const Headers words = headers_of(cells, ' ');
  if (std::ranges::count_if(words, [&](const auto& word) { return names.knows(word); }) > 1)
    std::tie(layout.delimiter, layout.headers) = std::pair(' ', words);
}

}  // namespace

CsvLayout find_layout(std::string_view text, const ColumnNames& names, const TableRequest& request,
                      const std::string& file) {
  if (text.substr(0, 4096).find('\0') != std::string_view::npos)
    throw InputError(fmt::format("{} is neither text nor a .npy file", file));
  const auto search = [&](bool needs_a_name) {
    return HeaderSearch(text, names, request.header_line, needs_a_name).run();
  };
  std::optional<Candidate> header = request.columns.empty() ? search(true) : std::nullopt;
  if (!header && request.header_line > 0) header = search(false);
  if (!header && request.header_line > 0)
    throw InputError(fmt::format("{} has no header on line {}", file, request.header_line));
  CsvLayout layout =
      header ? layout_of(*header, file) : split_first_row(text, request.columns.size());
  if (layout.headers.empty())
    throw InputError(
        fmt::format("{} is empty; a table needs a header that names unknowns or params", file));
  if (!header && request.columns.empty()) {
    // A title is no row of starts, and its words are no help in a message.
    header = search(false);
    const bool is_title =
        header && (layout.has_header || header->headers.size() > layout.headers.size());
    if (is_title) layout = layout_of(*header, file);
    if (!is_title && layout.has_header) keep_as_header(layout, names);
  }
  if (!layout.has_header || !request.columns.empty())
    layout.headers = names.supply(layout.headers.size(), file);
  return layout;
}

}  // namespace manyroots::io
