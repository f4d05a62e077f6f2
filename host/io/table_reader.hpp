#pragma once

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

  [[nodiscard]] bool is_needed() const { return role == Role::start || role == Role::param; }
};

enum class DecimalMark { detect, point, comma };

struct TableRequest {
  const System& system;
  /// The names for a table that has none.
  std::vector<std::string> columns = {};
  DecimalMark decimal_mark = DecimalMark::detect;
  /// Whether carried text needs its Field::type, which takes a pass over the whole table.
  bool needs_types = false;
};

/// Some rows as they are in the file.
struct Block {
  std::string bytes;
  /// The line, or in a .npy file the row, on which it begins.
  std::uint64_t position = 0;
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
