#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <cstring>
#include <manyroots/error.hpp>
#include <utility>

#include "host/io/checksum.hpp"
#include "host/io/csv_layout.hpp"
#include "host/io/csv_records.hpp"
#include "host/io/numbers.hpp"
#include "host/io/type_survey.hpp"
#include "host/util/encoding.hpp"
#include "host/util/text.hpp"

namespace manyroots::io {
namespace {

class CsvReader final : public TableReader {
 public:
  CsvReader(InputFile& file, const TableRequest& request)
      : file_(file), mark_is_stated_(request.decimal_mark != DecimalMark::detect) {
    holds_text = true;
    if (request.needs_types) file.make_seekable();
    fill(sample_bytes);
    beginning = Checksum::of(rest());
    const ColumnNames names(request);
    layout_ = find_layout(whole_lines(), names, request, file.name());
    skip_header();
    ignore_trailing_blanks();
    const std::vector<ColumnSample> columns = sample_columns(whole_lines(), layout_);
    for (std::size_t k = 0; k < columns.size(); ++k)
      fields.push_back({.name = layout_.headers[k], .holds_numbers = columns[k].numbers > 0});
    notes = layout_.notes;
    if (decoder_.has_guessed())
      notes.emplace_back(
          "the table is not UTF-8, so it is read as Windows-1252; if its text comes out wrong, "
          "save it as UTF-8");
    names.assign_roles(*this, layout_.has_header, file.name());
    find_fewest_cells(columns);
    mark_ = mark_is_stated_ ? request.decimal_mark
                            : find_decimal_mark(whole_lines(), layout_, fields, file.name());
    if (const auto note = note_comment(whole_lines(), layout_)) notes.push_back(*note);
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
    rows.empty_lines = {};
    for (auto& column : rows.numbers) column.clear();
    for (auto& column : rows.texts) column.clear();
    RecordScanner scanner(block.bytes, layout_.delimiter);
    for (std::vector<Cell> cells; scanner.next(cells);) {
      const std::uint64_t line = block.position + scanner.record_line() + 1;
      const RecordKind kind = scanner.kind_of(cells);
      if (kind == RecordKind::comment) continue;
      kind == RecordKind::row ? add_row(cells, line, block, rows) : rows.empty_lines.add(line);
      if (kind != RecordKind::blank_line) rows.empty_lines.count = rows.empty_lines.seen;
    }
    for (std::size_t k = layout_.headers.size(); k < fields.size(); ++k)
      rows.numbers[k] = rows.numbers[fields[k].column];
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
    std::vector<std::string>& headers = layout_.headers;
    std::size_t width = headers.size();
    while (width > 0 && headers[width - 1].empty()) --width;
    RecordScanner scanner(whole_lines(), layout_.delimiter);
    while (width < headers.size() && scanner.next_row(cells_)) {
      for (std::size_t k = width; k < std::min(cells_.size(), headers.size()); ++k)
        width = cells_[k].text.empty() ? width : k + 1;
    }
    headers.resize(width);
  }

  /// A row may leave out remarks at its end: had it lost a number, a remark would be in that place.
  void find_fewest_cells(const std::vector<ColumnSample>& columns) {
    const auto holds_remarks = [&](std::size_t k) {
      return !fields[k].is_needed() && columns[k].numbers == 0 &&
             (columns[k].words > 0 || layout_.delimiter != ' ');
    };
    fewest_cells_ = columns.size();
    while (fewest_cells_ > 0 && holds_remarks(fewest_cells_ - 1)) --fewest_cells_;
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
    ++rows.count;
    const std::size_t width = layout_.headers.size();
    // With too many cells or too few, nothing says which of them has slipped.
    const bool slipped =
        cells.size() < fewest_cells_ ||
        (cells.size() > width &&
         std::any_of(cells.begin() + static_cast<std::ptrdiff_t>(width), cells.end(),
                     [](const Cell& cell) { return !cell.text.empty(); }));
    if (slipped && rows.problems.size() < Rows::most_problems) {
      rows.problems.push_back(fmt::format("line {}: {} for {}", line,
                                          util::counted(cells.size(), "cell"),
                                          util::counted(width, "column")));
    }
    if (cells.size() < width) cells.resize(width);
    for (std::size_t k = 0; k < width; ++k) {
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
    std::vector<TypeSurvey> surveys;
    for (const Field& field : fields) surveys.emplace_back(field.name);
    Rows rows;
    for (Block block; next(4096, block);) {
      parse(block, rows);
      for (std::size_t k = 0; k < fields.size(); ++k) {
        for (const std::string_view text : rows.texts[k]) surveys[k].add(text);
      }
    }
    for (std::size_t k = 0; k < fields.size(); ++k) {
      std::optional<std::string> note;
      fields[k].type = surveys[k].type(*file_.size(), note);
      if (note) notes.push_back(*note);
    }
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
  std::size_t fewest_cells_ = 0;
  DecimalMark mark_ = DecimalMark::detect;
  std::vector<Cell> cells_;
};

}  // namespace

std::unique_ptr<TableReader> open_csv(InputFile& file, const TableRequest& request) {
  return std::make_unique<CsvReader>(file, request);
}

}  // namespace manyroots::io
