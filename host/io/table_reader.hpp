#pragma once

#include <array>
#include <manyroots/system.hpp>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "host/io/input_file.hpp"
#include "host/io/table_writer.hpp"

namespace manyroots::io {

/// A column of an input table, and what it is for.
struct Field {
  enum class Role { start, param, carried };

  std::string name;
  Role role = Role::carried;
  /// Of the unknown or the param.
  std::size_t index = 0;
  /// How a carried column is stored in a .npy result.
  Dtype type = {};
  /// Its place in the table.
  std::size_t column = 0;
  /// For text, going by the first rows.
  bool holds_numbers = false;

  [[nodiscard]] bool is_needed() const { return role == Role::start || role == Role::param; }
};

enum class DecimalMark { detect, point, comma };

/// An unknown or a param, and its column: a header, or a number from 1.
struct Mapping {
  std::string name;
  std::string column;
};

struct TableRequest {
  const System& system;
  /// The names for a table that has none.
  std::vector<std::string> columns = {};
  DecimalMark decimal_mark = DecimalMark::detect;
  /// Whether carried text needs its Field::type, which takes a pass over the whole table.
  bool needs_types = false;
  std::vector<Mapping> mappings = {};
  /// The names that the job sweeps or sets, and so does not expect in the table.
  std::vector<std::string> settled = {};
  /// Counted from 1; 0 to look for it.
  std::size_t header_line = 0;
};

/// Some rows as they are in the file.
struct Block {
  std::string bytes;
  /// The line, or in a .npy file the row, on which it begins.
  std::uint64_t position = 0;
};

/// The lines of a text table that hold no value, and so give no row.
struct EmptyLines {
  /// Leaves out the blank lines at the end, which `seen` includes.
  std::uint64_t count = 0;
  std::uint64_t seen = 0;
  std::array<std::uint64_t, 5> first = {};

  void add(std::uint64_t line) {
    if (seen < first.size()) first[seen] = line;
    ++seen;
  }
  /// Adds those of the next block.
  void add(const EmptyLines& more, bool has_rows);
  [[nodiscard]] std::optional<std::string> note() const;
};

/// The rows of a block. They point into it.
struct Rows {
  static constexpr std::size_t most_problems = 5;

  std::size_t count = 0;
  /// For each needed field; NaN for a bad cell.
  std::vector<std::vector<double>> numbers;
  /// For each carried field.
  std::vector<ColumnData> carried;
  std::vector<std::vector<std::string_view>> texts;
  /// The first few bad cells, each with its place.
  std::vector<std::string> problems;
  EmptyLines empty_lines;
};

class TableReader {
 public:
  virtual ~TableReader() = default;

  std::vector<Field> fields;
  /// What the user should know about how the table was read.
  std::vector<std::string> notes;
  /// Exact for a .npy file, else a guess.
  std::uint64_t expected_rows = 0;
  bool holds_text = false;
  /// A checksum of the beginning, which decides how all the rows are read.
  std::uint64_t beginning = 0;

  /// Some first rows, which next() will give again.
  [[nodiscard]] virtual Block sample() = 0;
  /// About `rows` rows, and fewer than twice as many; false at the end.
  virtual bool next(std::size_t rows, Block& block) = 0;
  /// Any number of threads may call this at once.
  virtual void parse(Block& block, Rows& rows) const = 0;
};

/// Tells CSV from .npy by the content. Throws an InputError for a table that cannot be read safely.
std::unique_ptr<TableReader> open_table(InputFile& file, const TableRequest& request);
std::unique_ptr<TableReader> open_csv(InputFile& file, const TableRequest& request);
std::unique_ptr<TableReader> open_npy(InputFile& file, const TableRequest& request);

}  // namespace manyroots::io
