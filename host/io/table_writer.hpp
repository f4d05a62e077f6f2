#pragma once

#include <cstdint>
#include <span>
#include <string>
#include <vector>

#include "host/io/dtype.hpp"
#include "host/util/bytes.hpp"

namespace manyroots::io {

/// Where a column's values are for some rows.
struct ColumnData {
  const char* first = nullptr;
  std::size_t stride = 0;
  /// Each value lasts this many rows, of which the first value has `skipped` behind it.
  std::uint64_t repeat = 1;
  std::uint64_t skipped = 0;

  template <class T>
  static ColumnData of(const T* values, std::size_t step = 1) {
    return {reinterpret_cast<const char*>(values), step * sizeof(T)};
  }

  [[nodiscard]] const char* at(std::size_t row) const {
    return first + (repeat == 1 ? row : (skipped + row) / repeat) * stride;
  }
};

struct OutputColumn {
  enum class Content {
    stored,  ///< values of `type`
    status,
    proof,
    truth,  ///< a byte, which text spells as true or false
    text,   ///< std::string_view, which a .npy file stores as `type`
  };

  std::string name;
  Dtype type = {};
  Content content = Content::stored;
};

enum class TableFormat { csv, json, npy };

/// By the extension of the path, which may be empty; otherwise CSV, or JSON if that is asked for.
TableFormat table_format(const std::string& path, bool json);

/// Formats a table piece by piece. Any number of threads may use it at once.
class TableWriter {
 public:
  /// A name that is taken gets a suffix; later columns keep theirs.
  TableWriter(TableFormat format, std::vector<OutputColumn> columns);

  /// Only a .npy header holds the number of rows, and its length does not depend on it.
  [[nodiscard]] std::string header(std::uint64_t rows) const;

  /// JSON rows are objects with a comma before each, which the first of a table must lose.
  void append_rows(std::span<const ColumnData> data, std::size_t rows, util::Bytes& bytes) const;

 private:
  void append_text_rows(std::span<const ColumnData> data, std::size_t rows,
                        util::Bytes& bytes) const;
  void append_npy_rows(std::span<const ColumnData> data, std::size_t rows,
                       util::Bytes& bytes) const;

  TableFormat format_;
  std::vector<OutputColumn> columns_;
  /// What comes before each cell of a text row.
  std::vector<std::string> prefixes_;
};

/// Quoted if need be. Text that a spreadsheet would run as a formula gets an apostrophe.
void append_csv_text(util::Bytes& bytes, std::string_view text);
void append_json_text(util::Bytes& bytes, std::string_view text);

}  // namespace manyroots::io
