#pragma once

#include <optional>
#include <string_view>

#include "host/io/table_reader.hpp"

namespace manyroots::io {

/// What a cell may mean: 1,500 is a number with either decimal mark, but not the same one.
struct Readings {
  std::optional<double> with_point;
  std::optional<double> with_comma;
};

/// As C writes numbers, with "inf" and "nan".
std::optional<double> parse_plain_number(std::string_view text);

/// As people write them: also 1.5D+03, a Unicode minus, and digits in groups of three.
Readings read_number(std::string_view text);

/// NaN unless the cell has one meaning in a table with this mark, stated by the user or inferred.
double parse_number(std::string_view text, DecimalMark mark, bool mark_is_stated);

}  // namespace manyroots::io
