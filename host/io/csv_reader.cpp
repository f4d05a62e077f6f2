#include <fmt/format.h>

#include <algorithm>
#include <charconv>
#include <cmath>
#include <cstring>
#include <manyroots/error.hpp>
#include <utility>

#include "host/io/csv_layout.hpp"
#include "host/io/csv_records.hpp"
#include "host/io/numbers.hpp"
#include "host/util/encoding.hpp"
#include "host/util/text.hpp"

namespace manyroots::io {
namespace {

/// The narrowest NumPy type that loses nothing of a column's text.
class TypeSurvey {
 public:
  void add(std::string_view text) {
    longest_ = std::max(longest_, util::count_characters(text));
    if (!numbers_) return;
    std::int64_t whole = 0;
    const auto [end, error] = std::from_chars(text.data(), text.data() + text.size(), whole);
    const bool is_digits = !text.empty() && end == text.data() + text.size();
    // Leading zeros, as in a postcode, make it text.
    const bool is_integer = is_digits && error == std::errc{} && fmt::to_string(whole) == text;
    integers_ &= is_integer;
    fits_double_ &= !is_integer || std::abs(static_cast<double>(whole)) < 0x1p53;
    numbers_ &= is_integer || text.empty() ||
                (!is_digits && !text.starts_with('+') && parse_plain_number(text));
  }

  [[nodiscard]] Dtype type() const {
    if (longest_ > 0 && numbers_ && (integers_ || fits_double_)) return {integers_ ? 'i' : 'f', 8};
    return {'U', 4 * std::max<std::size_t>(longest_, 1)};
  }

 private:
  std::size_t longest_ = 0;
  bool integers_ = true;
  bool numbers_ = true;
  bool fits_double_ = true;
};

class CsvReader final : public TableReader {
 public:
  CsvReader(InputFile& file, const TableRequest& request)
      : file_(file), mark_is_stated_(request.decimal_mark != DecimalMark::detect) {
    holds_text = true;
    if (request.needs_types) file.make_seekable();
    fill(sample_bytes);
    const ColumnNames names(request.system);
    layout_ = find_layout(whole_lines(), names, request, file.name());
    skip_header();
    for (const std::string& header : layout_.headers) fields.push_back({header});
    ignore_trailing_blanks();
    if (!layout_.has_header && request.columns.empty())
      notes.emplace_back(
          "the table has no header, so its columns are read as the starts of the unknowns");
    if (layout_.has_header && !request.columns.empty())
      notes.push_back(
          fmt::format("line {} has no number, so it is skipped as a header", layout_.data_line));
    if (layout_.skipped_lines > 0)
      notes.push_back(fmt::format("the header is on line {}; what is above it is skipped",
                                  layout_.skipped_lines + 1));
    if (decoder_.has_guessed())
      notes.emplace_back(
          "the table is not UTF-8, so it is read as Windows-1252; if its text comes out wrong, "
          "save it as UTF-8");
    names.assign_roles(*this, file.name());
    mark_ = mark_is_stated_ ? request.decimal_mark
                            : find_decimal_mark(whole_lines(), layout_, fields, file.name());
    if (const auto note = note_skipped_line(whole_lines(), layout_, fields)) notes.push_back(*note);
    if (!mark_is_stated_) {
      if (const auto note = note_doubtful_mark(whole_lines(), layout_, fields, mark_))
        notes.push_back(*note);
    }
    const auto lines = static_cast<std::uint64_t>(std::ranges::count(
                           rest(), rest().find('\n') != std::string_view::npos ? '\n' : '\r')) +
                       1;
    row_bytes_ = std::max<std::size_t>(rest().size() / lines, 1);
    expected_rows = ended_ ? lines : file.size().value_or(0) / row_bytes_;
    if (request.needs_types) survey_types();
  }

  Block sample() override {
    RecordScanner scanner(whole_lines(), layout_.delimiter);
    for (int row = 0; row < 4096 && scanner.next(cells_);) ++row;
    return {std::string(rest().substr(0, scanner.position())), line_};
  }

  bool next(std::size_t rows, Block& block) override {
    const std::size_t wanted = std::min<std::size_t>(rows * row_bytes_, 1 << 26);
    fill(wanted + 2 * longest_record);
    const auto [bytes, lines] = cut(rows, wanted);
    if (bytes > wanted + longest_record) {
      throw InputError(
          fmt::format("{}: line {} or one soon after it is longer than the limit of 2 MiB",
                      file_.name(), line_ + 1));
    }
    block.bytes.assign(rest().substr(0, bytes));
    block.position = line_;
    used_ += bytes;
    line_ += lines;
    return bytes > 0;
  }

  void parse(Block& block, Rows& rows) const override {
    rows.count = 0;
    rows.numbers.resize(fields.size());
    rows.texts.resize(fields.size());
    rows.carried.resize(fields.size());
    rows.problems.clear();
    for (auto& column : rows.numbers) column.clear();
    for (auto& column : rows.texts) column.clear();
    RecordScanner scanner(block.bytes, layout_.delimiter);
    for (std::vector<Cell> cells; scanner.next_row(cells); ++rows.count)
      add_row(cells, block.position + scanner.record_line() + 1, block, rows);
    for (std::size_t k = 0; k < fields.size(); ++k)
      rows.carried[k] = {reinterpret_cast<const char*>(rows.texts[k].data()),
                         sizeof(std::string_view)};
  }

 private:
  static constexpr std::size_t sample_bytes = 1 << 20;
  static constexpr std::size_t longest_record = 2 * RecordScanner::longest_quoted;

  [[nodiscard]] std::string_view rest() const { return std::string_view(text_).substr(used_); }
  [[nodiscard]] std::string_view whole_lines() const {
    return ended_ ? rest() : rest().substr(0, rest().find_last_of("\r\n"));
  }

  void fill(std::size_t bytes) {
    if (ended_ || rest().size() >= bytes) return;
    text_.erase(0, std::exchange(used_, 0));
    // Reading well ahead makes the move above rare.
    for (raw_.resize(1 << 18); !ended_ && text_.size() < (line_ > 0 ? 2 * bytes : bytes);) {
      const std::size_t count = file_.read(raw_.data(), raw_.size());
      ended_ = count < raw_.size();
      decoder_.decode({raw_.data(), count}, ended_, text_);
    }
  }

  void skip_header() {
    used_ = layout_.data_offset;
    line_ = layout_.data_line;
  }

  /// A spreadsheet's empty columns have no header and, in the first rows, no values.
  void ignore_trailing_blanks() {
    std::size_t width = fields.size();
    while (width > 0 && fields[width - 1].name.empty()) --width;
    RecordScanner scanner(whole_lines(), layout_.delimiter);
    while (width < fields.size() && scanner.next_row(cells_)) {
      for (std::size_t k = width; k < std::min(cells_.size(), fields.size()); ++k)
        width = cells_[k].text.empty() ? width : k + 1;
    }
    fields.resize(width);
  }

  /// The bytes and lines of the next block. Without quotes, every line break ends a record.
  std::pair<std::size_t, std::size_t> cut(std::size_t rows, std::size_t wanted) {
    const std::string_view lines = rest().substr(0, rest().substr(0, wanted).rfind('\n') + 1);
    if (!lines.empty() && lines.find('"') == std::string_view::npos) {
      std::uint32_t breaks = 1;
      for (std::size_t i = 0; i + 1 < lines.size(); ++i) {
        breaks += static_cast<std::uint8_t>(lines[i] == '\n') |
                  (static_cast<std::uint8_t>(lines[i] == '\r') &
                   static_cast<std::uint8_t>(lines[i + 1] != '\n'));
      }
      if (breaks < 2 * rows) return {lines.size(), breaks};
    }
    RecordScanner scanner(rest(), layout_.delimiter);
    for (std::size_t row = 0; row < rows && scanner.position() < wanted && scanner.next(cells_);)
      ++row;
    return {scanner.position(), scanner.lines()};
  }

  void add_row(std::vector<Cell>& cells, std::uint64_t line, Block& block, Rows& rows) const {
    // With too many cells, nothing says which of them has slipped.
    const bool slipped =
        cells.size() > fields.size() &&
        std::any_of(cells.begin() + static_cast<std::ptrdiff_t>(fields.size()), cells.end(),
                    [](const Cell& cell) { return !cell.text.empty(); });
    if (slipped && rows.problems.size() < Rows::most_problems) {
      rows.problems.push_back(fmt::format("line {}: {} cells for {}", line, cells.size(),
                                          util::counted(fields.size(), "column")));
    }
    if (cells.size() < fields.size()) cells.resize(fields.size());
    for (std::size_t k = 0; k < fields.size(); ++k) {
      if (!fields[k].is_needed()) {
        rows.texts[k].push_back(clean_text(cells[k], block));
        continue;
      }
      const double value =
          slipped ? std::nan("") : parse_number(cells[k].text, mark_, mark_is_stated_);
      rows.numbers[k].push_back(value);
      if (!std::isnan(value) || slipped || rows.problems.size() >= Rows::most_problems) continue;
      const Readings readings = read_number(cells[k].text);
      const bool has_other_mark = !std::isnan(readings.with_comma.value_or(value));
      rows.problems.push_back(fmt::format(
          "line {}, column {} ('{}'): {}", line, k + 1, util::printable(fields[k].name),
          cells[k].text.empty()
              ? "the cell is empty"
              : fmt::format("'{}' {}", util::printable(cells[k].text),
                            has_other_mark ? "has an unclear decimal mark; see --decimal"
                                           : "is not a number")));
    }
  }

  /// In place: single quotes for doubled ones, and a decimal point for a decimal comma.
  std::string_view clean_text(const Cell& cell, Block& block) const {
    if (cell.text.empty()) return {};
    char* place = &block.bytes[cell.text.data() - block.bytes.data()];
    if (cell.quoted && cell.text.find('"') != std::string_view::npos)
      return {place, unescape_quotes(cell.text).copy(place, cell.text.size())};
    const bool has_commas =
        mark_ == DecimalMark::comma || (mark_ == DecimalMark::detect && layout_.delimiter == ';');
    const std::size_t comma = has_commas ? cell.text.find(',') : std::string_view::npos;
    if (comma != std::string_view::npos) {
      place[comma] = '.';
      if (!parse_plain_number(cell.text)) place[comma] = ',';
    }
    return cell.text;
  }

  void survey_types() {
    if (std::ranges::all_of(fields, &Field::is_needed)) return;
    std::vector<TypeSurvey> surveys(fields.size());
    Rows rows;
    for (Block block; next(4096, block);) {
      parse(block, rows);
      for (std::size_t k = 0; k < fields.size(); ++k) {
        for (const std::string_view text : rows.texts[k]) surveys[k].add(text);
      }
    }
    for (std::size_t k = 0; k < fields.size(); ++k) fields[k].type = surveys[k].type();
    file_.seek(0);
    decoder_ = {};
    text_.clear();
    used_ = 0;
    ended_ = false;
    fill(sample_bytes);
    skip_header();
  }

  InputFile& file_;
  bool mark_is_stated_;
  util::TextDecoder decoder_;
  std::string raw_;
  std::string text_;
  std::size_t used_ = 0;
  bool ended_ = false;
  std::uint64_t line_ = 0;
  std::size_t row_bytes_ = 1;
  CsvLayout layout_;
  DecimalMark mark_ = DecimalMark::detect;
  std::vector<Cell> cells_;
};

}  // namespace

std::unique_ptr<TableReader> open_csv(InputFile& file, const TableRequest& request) {
  return std::make_unique<CsvReader>(file, request);
}

}  // namespace manyroots::io
