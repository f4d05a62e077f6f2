#pragma once

#include <string>
#include <vector>

#include "host/io/csv_header.hpp"

namespace manyroots::io {

/// What the first cells of a column hold, apart from the empty ones.
struct ColumnSample {
  int numbers = 0;
  int words = 0;
};

std::vector<ColumnSample> sample_columns(std::string_view rows, const CsvLayout& layout);

/// Still `detect` if no cell shows it. Throws an InputError where cells could be read either way.
DecimalMark find_decimal_mark(std::string_view rows, const CsvLayout& layout,
                              const std::vector<Field>& fields, const std::string& file);

/// For the first comment among the first rows, which may have been meant as data.
std::optional<std::string> note_comment(std::string_view rows, const CsvLayout& layout);

/// For the first number among them that a decimal comma would change.
std::optional<std::string> note_doubtful_mark(std::string_view rows, const CsvLayout& layout,
                                              const std::vector<Field>& fields,
                                              DecimalMark inferred);

}  // namespace manyroots::io
