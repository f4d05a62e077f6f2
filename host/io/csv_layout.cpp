#include "host/io/csv_layout.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <manyroots/error.hpp>

#include "host/io/csv_preamble.hpp"
#include "host/io/numbers.hpp"
#include "host/util/text.hpp"

namespace manyroots::io {
namespace {

constexpr int sampled_rows = 5000;

}  // namespace

std::vector<ColumnSample> sample_columns(std::string_view rows, const CsvLayout& layout) {
  std::vector<ColumnSample> columns(layout.headers.size());
  RecordScanner scanner(rows, layout.delimiter);
  std::vector<Cell> cells;
  constexpr int enough = 100;
  for (int row = 0; row < sampled_rows && scanner.next_row(cells); ++row) {
    for (std::size_t k = 0; k < std::min(cells.size(), columns.size()); ++k) {
      ColumnSample& column = columns[k];
      if (!cells[k].text.empty() && column.numbers + column.words < enough)
        ++(parse_plain_number(cells[k].text) || is_numeric(cells[k]) ? column.numbers
                                                                     : column.words);
    }
  }
  return columns;
}

DecimalMark find_decimal_mark(std::string_view rows, const CsvLayout& layout,
                              const std::vector<Field>& fields, const std::string& file) {
  std::size_t points = 0;
  std::size_t commas = 0;
  std::string doubtful;
  RecordScanner scanner(rows, layout.delimiter);
  std::vector<Cell> cells;
  for (int row = 0; row < sampled_rows && scanner.next_row(cells); ++row) {
    for (std::size_t k = 0; k < std::min(cells.size(), layout.headers.size()); ++k) {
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

std::optional<std::string> note_comment(std::string_view rows, const CsvLayout& layout) {
  RecordScanner scanner(rows, layout.delimiter);
  std::vector<Cell> cells;
  for (int row = 0; row < sampled_rows && scanner.next(cells); ++row) {
    if (scanner.kind_of(cells) == RecordKind::comment && cells[0].text.starts_with('#'))
      return fmt::format("line {} is a comment; such lines give no row",
                         layout.data_line + scanner.record_line() + 1);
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
    for (std::size_t k = 0; k < std::min(cells.size(), layout.headers.size()); ++k) {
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
