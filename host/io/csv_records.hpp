#pragma once

#include <cstddef>
#include <string>
#include <string_view>
#include <vector>

namespace manyroots::io {

struct Cell {
  /// Without quotes or the spaces around them.
  std::string_view text;
  /// Quotes inside it are still doubled.
  bool quoted = false;
};

/// The text of a quoted cell, with each doubled quote made single.
std::string unescape_quotes(std::string_view text);

enum class RecordKind { row, comment, blank_line, empty_cells };

/// Splits text into records and cells. A quote that is not closed at the end of a cell is plain
/// text, so that one stray quote spoils one row.
class RecordScanner {
 public:
  /// The delimiter ' ' stands for any run of blanks, and '\n' for none.
  RecordScanner(std::string_view text, char delimiter) : text_(text), delimiter_(delimiter) {}

  /// How far the scanner may look for a closing quote.
  static constexpr std::size_t longest_quoted = 1 << 20;

  /// False at the end of the text. An empty line has one empty cell.
  bool next(std::vector<Cell>& cells);
  /// The same, skipping blank rows and comments.
  bool next_row(std::vector<Cell>& cells);

  [[nodiscard]] RecordKind kind_of(const std::vector<Cell>& cells) const;

  [[nodiscard]] char delimiter() const { return delimiter_; }
  /// A scanner at the same place.
  [[nodiscard]] RecordScanner with_delimiter(char delimiter) const {
    RecordScanner other = *this;
    other.delimiter_ = delimiter;
    return other;
  }

  [[nodiscard]] std::size_t position() const { return position_; }
  /// The line breaks before the last record, and before the next.
  [[nodiscard]] std::size_t record_line() const { return record_line_; }
  [[nodiscard]] std::size_t lines() const { return lines_; }

 private:
  [[nodiscard]] bool ends_cell(std::size_t at) const;
  [[nodiscard]] std::size_t end_of_cell(std::size_t at) const;
  [[nodiscard]] std::size_t skip_blanks(std::size_t at) const;
  bool read_quoted(Cell& cell);

  std::string_view text_;
  char delimiter_;
  std::size_t position_ = 0;
  std::size_t record_line_ = 0;
  std::size_t lines_ = 0;
};

}  // namespace manyroots::io
