#pragma once

#include <string>
#include <vector>

#include "host/io/column_names.hpp"

namespace manyroots::io {

/// How a text table is laid out, worked out from its beginning.
struct CsvLayout {
  char delimiter = ',';
  std::vector<std::string> headers;
  bool has_header = true;
  /// The bytes and lines before the first row.
  std::size_t data_offset = 0;
  std::size_t data_line = 0;
  /// Lines of title above the header.
  std::size_t skipped_lines = 0;
};

CsvLayout find_layout(std::string_view text, const ColumnNames& names, const TableRequest& request,
                      const std::string& file);

/// Still `detect` if no cell shows it. Throws an InputError where cells could be read either way.
DecimalMark find_decimal_mark(std::string_view rows, const CsvLayout& layout,
                              const std::vector<Field>& fields, const std::string& file);

/// The text of a quoted cell, with each doubled quote made single.
std::string unescape_quotes(std::string_view text);

/// For the first blank line or comment among the first rows that may have been meant as data.
std::optional<std::string> note_skipped_line(std::string_view rows, const CsvLayout& layout,
                                             const std::vector<Field>& fields);

/// For the first number among them that a decimal comma would change.
std::optional<std::string> note_doubtful_mark(std::string_view rows, const CsvLayout& layout,
                                              const std::vector<Field>& fields,
                                              DecimalMark inferred);

}  // namespace manyroots::io
