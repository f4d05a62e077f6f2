#pragma once

#include <string>
#include <string_view>
#include <vector>

#include "host/io/table_reader.hpp"

// Guesses at what a column is for. No value that is solved for depends on them.

namespace manyroots::io {

/// "id", "part_no", "SampleID", "Version", or no name at all.
bool names_an_id(std::string_view header);

/// " Should 'Rz' be 'Rs'?" for the first few carried fields that look like one of the names.
std::string hint_at_names(const std::vector<Field>& fields, std::vector<std::string> names);

}  // namespace manyroots::io
