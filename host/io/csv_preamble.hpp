#pragma once

#include <string>
#include <string_view>
#include <vector>

#include "host/io/csv_records.hpp"

// What may stand between a table's header and its numbers, or to the left of them.

namespace manyroots::io {

bool is_numeric(const Cell& cell);

/// The "#", "%", "!" or "//" that a line begins with, or nothing.
std::string_view comment_mark(std::string_view text);

/// Moves past the lines below a header that still belong to it: units, the labels that come with
/// them, rules, and comments behind the header's own `mark`. False if no units were among them.
bool skip_subheadings(RecordScanner& scanner, std::string_view mark);

/// Whether the rows begin with a name that has no header, as R writes them. `is_needed` has an
/// entry for each header.
bool has_row_names(RecordScanner rows, const std::vector<bool>& is_needed);

}  // namespace manyroots::io
