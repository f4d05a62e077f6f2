#pragma once

#include <optional>
#include <string_view>

// Tables tell units in their headers, or in a row below. They are only recognized, never converted.

namespace manyroots::io {

/// "K", "kg/m^3", "°C", "%", or anything in brackets, but no mark for a missing value.
bool is_unit(std::string_view text);

/// Nothing, "NA", "#N/A", "-" and the like.
bool marks_missing_value(std::string_view text);

struct NameAndUnit {
  std::string_view name;
  std::string_view unit;
};

/// Of "T (K)", "T[K]" or "T / K". The index in "y[2]" is no unit.
std::optional<NameAndUnit> split_unit(std::string_view header);

}  // namespace manyroots::io
