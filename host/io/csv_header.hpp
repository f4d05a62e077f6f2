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
  /// What was skipped or assumed.
  std::vector<std::string> notes = {};
};

/// Throws an InputError where two lines could each be the header.
CsvLayout find_layout(std::string_view text, const ColumnNames& names, const TableRequest& request,
                      const std::string& file);

}  // namespace manyroots::io
