#include "host/io/csv_layout.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <manyroots/error.hpp>
#include <tuple>

#include "host/io/csv_records.hpp"
#include "host/io/numbers.hpp"
#include "host/util/text.hpp"

namespace manyroots::io {
namespace {

/// In order of preference among equals.
constexpr std::string_view delimiters = ";\t,| \n";

constexpr int sampled_rows = 5000;

bool is_numeric(const Cell& cell) {
  const Readings readings = read_number(cell.text);
  return readings.with_point || readings.with_comma;
}

/// NumPy and gnuplot write the header as a comment.
std::vector<std::string> header_names(const std::vector<Cell>& cells, char delimiter) {
  std::vector<std::string> names(cells.size());
  std::ranges::transform(cells, names.begin(), [](const Cell& cell) {
    return std::string(util::trim(cell.quoted ? unescape_quotes(cell.text) : cell.text));
  });
  if (!cells[0].quoted && names[0].starts_with("# "))
    names[0] = std::string(util::trim(names[0].substr(2)));
  if (delimiter == ' ' && names[0] == "#" && names.size() > 1) names.erase(names.begin());
  return names;
}

/// R leaves the row names without a header.
bool has_row_name(const std::vector<Cell>& cells, const std::vector<std::string>& headers) {
  return cells.size() == headers.size() + 1 && cells[0].quoted && !cells.back().text.empty();
}

/// A title may contain a name too, but has no numbers below it in that place.
struct HeaderScore {
  bool has_numbers_below = false;
  bool is_delimited = false;
  /// A line of settings such as "a,5" has a name too.
  bool has_no_number = false;
  std::ptrdiff_t matches = 0;
  bool fits_next_row = false;

  auto operator<=>(const HeaderScore&) const = default;
};

HeaderScore score_header(const std::vector<std::string>& headers, RecordScanner below,
                         char delimiter, const ColumnNames& names) {
  HeaderScore score{.is_delimited = delimiter != ' '};
  score.matches = std::ranges::count_if(
      headers, [&](const std::string& header) { return names.knows(header); });
  // With one column, a comma is a decimal mark or a mistake.
  if (score.matches == 0 || (headers.size() == 1) != (delimiter == '\n')) return {};
  score.has_no_number =
      std::ranges::none_of(headers, [](const std::string& header) { return is_numeric({header}); });
  std::vector<Cell> cells;
  for (int row = 0; row < 3 && !score.has_numbers_below && below.next_row(cells); ++row) {
    if (row == 0)
      score.fits_next_row =
          cells.size() == headers.size() || (delimiter == ' ' && has_row_name(cells, headers));
    // A header further down is nearer to the numbers.
    if (row == 0 &&
        std::ranges::any_of(cells, [&](const Cell& cell) { return names.knows(cell.text); }) &&
        std::ranges::none_of(cells, is_numeric))
      break;
    for (std::size_t k = 0; k < std::min(cells.size(), headers.size()); ++k) {
      score.has_numbers_below |=
          names.knows(headers[k]) && (is_numeric(cells[k]) || is_numeric(cells.back()));
    }
  }
  if (delimiter == ' ' && !(score.has_numbers_below && score.fits_next_row)) return {};
  return score;
}

std::optional<CsvLayout> find_header(std::string_view text, const ColumnNames& names) {
  constexpr int most_title_lines = 100;
  std::optional<CsvLayout> best;
  HeaderScore best_score;
  std::vector<Cell> cells;
  for (const char delimiter : delimiters) {
    RecordScanner scanner(text, delimiter);
    for (int record = 0; record < most_title_lines && scanner.next(cells); ++record) {
      std::vector<std::string> headers = header_names(cells, delimiter);
      const HeaderScore score = score_header(headers, scanner, delimiter, names);
      if (score <= best_score) continue;
      best_score = score;
      best = {delimiter,          std::move(headers), true,
              scanner.position(), scanner.lines(),    scanner.record_line()};
    }
  }
  return best;
}

/// Where no name matches: the first row, split by the delimiter that gives only numbers, or as
/// many cells as are `named`, or else the most.
CsvLayout split_first_row(std::string_view text, std::size_t named) {
  CsvLayout best;
  std::tuple<bool, bool, std::size_t> best_score{};
  std::vector<Cell> cells;
  for (const char delimiter : delimiters) {
    RecordScanner scanner(text, delimiter);
    if (!scanner.next_row(cells)) continue;
    const bool fits = cells.size() == named && named > 1;
    const bool all_numbers = std::ranges::all_of(
        cells, [&](const Cell& cell) { return is_numeric(cell) || (fits && cell.text.empty()); });
    const std::tuple score(all_numbers, fits, delimiter == ' ' && !all_numbers ? 1 : cells.size());
    if (score <= best_score) continue;
    best_score = score;
    best = {delimiter, header_names(cells, delimiter), std::ranges::none_of(cells, is_numeric)};
    if (best.has_header)
      std::tie(best.data_offset, best.data_line) = std::pair(scanner.position(), scanner.lines());
  }
  return best;
}

bool has_row_names(std::string_view rows, const CsvLayout& layout) {
  RecordScanner scanner(rows, layout.delimiter);
  std::vector<Cell> cells;
  int count = 0;
  for (; count < 20 && scanner.next_row(cells); ++count) {
    if (!has_row_name(cells, layout.headers)) return false;
  }
  return count > 0;
}

}  // namespace

std::string unescape_quotes(std::string_view text) {
  std::string result;
  for (std::size_t i = 0; i < text.size(); i += text[i] == '"' ? 2 : 1) result += text[i];
  return result;
}

CsvLayout find_layout(std::string_view text, const ColumnNames& names, const TableRequest& request,
                      const std::string& file) {
  if (text.substr(0, 4096).find('\0') != std::string_view::npos)
    throw InputError(fmt::format("{} is neither text nor a .npy file", file));
  std::optional<CsvLayout> layout =
      request.columns.empty() ? find_header(text, names) : std::nullopt;
  if (layout) {
    if (has_row_names(text.substr(layout->data_offset), *layout))
      layout->headers.insert(layout->headers.begin(), "");
    return *layout;
  }
  layout = split_first_row(text, request.columns.size());
  if (layout->headers.empty())
    throw InputError(
        fmt::format("{} is empty; a table needs a header that names unknowns or params", file));
  if (!layout->has_header || !request.columns.empty())
    layout->headers = names.supply(layout->headers.size(), request, file);
  return *layout;
}

DecimalMark find_decimal_mark(std::string_view rows, const CsvLayout& layout,
                              const std::vector<Field>& fields, const std::string& file) {
  std::size_t points = 0;
  std::size_t commas = 0;
  std::string doubtful;
  RecordScanner scanner(rows, layout.delimiter);
  std::vector<Cell> cells;
  for (int row = 0; row < sampled_rows && scanner.next_row(cells); ++row) {
    for (std::size_t k = 0; k < std::min(cells.size(), fields.size()); ++k) {
      if (!fields[k].is_needed()) continue;
      const auto [point, comma] = read_number(cells[k].text);
      points += point && !comma ? 1 : 0;
      commas += comma && !point ? 1 : 0;
      if (doubtful.empty() && point && comma && cells[k].text.find(',') != std::string_view::npos) {
        doubtful = fmt::format("line {}, column '{}': '{}' could be {} or {}",
                               layout.data_line + scanner.record_line() + 1,
                               util::printable(fields[k].name), util::printable(cells[k].text),
                               *comma, *point);
      }
    }
  }
  if (commas > 0 && points > 0 && doubtful.empty()) return DecimalMark::detect;
  if ((commas > 0) != (points > 0)) return commas > 0 ? DecimalMark::comma : DecimalMark::point;
  if (doubtful.empty()) return DecimalMark::detect;
  if (layout.delimiter == ';' && points == 0) return DecimalMark::comma;
  throw InputError(
      fmt::format("{}: {}; say which mark the table uses with --decimal comma or --decimal point",
                  file, doubtful));
}

std::optional<std::string> note_skipped_line(std::string_view rows, const CsvLayout& layout,
                                             const std::vector<Field>& fields) {
  RecordScanner scanner(rows, layout.delimiter);
  std::vector<Cell> cells;
  for (int row = 0; row < sampled_rows; ++row) {
    const bool may_be_data =
        fields.size() == 1 || rows.substr(scanner.position()).starts_with("# ");
    const std::size_t line = scanner.lines();
    if (!scanner.next_row(cells)) break;
    if (may_be_data && scanner.record_line() > line)
      return fmt::format("line {} is blank or a comment; such lines give no row",
                         layout.data_line + line + 1);
  }
  return std::nullopt;
}

std::optional<std::string> note_doubtful_mark(std::string_view rows, const CsvLayout& layout,
                                              const std::vector<Field>& fields,
                                              DecimalMark inferred) {
  // Between semicolons, a point is only sure to be the decimal mark where it cannot group digits.
  if (layout.delimiter != ';' || inferred == DecimalMark::comma) return std::nullopt;
  RecordScanner scanner(rows, layout.delimiter);
  std::vector<Cell> cells;
  for (int row = 0; row < sampled_rows && scanner.next_row(cells); ++row) {
    for (std::size_t k = 0; k < std::min(cells.size(), fields.size()); ++k) {
      const bool has_comma = cells[k].text.find(',') != std::string_view::npos;
      if (!fields[k].is_needed() || (inferred == DecimalMark::point && !has_comma)) continue;
      const auto [point, comma] = read_number(cells[k].text);
      if (!point || !comma || *point == *comma || std::isnan(*point)) continue;
      return fmt::format("'{}' on line {} is read as {}; if it is {}, use --decimal comma",
                         util::printable(cells[k].text),
                         layout.data_line + scanner.record_line() + 1, *point, *comma);
    }
  }
  return std::nullopt;
}

}  // namespace manyroots::io
