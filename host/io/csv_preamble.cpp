#include "host/io/csv_preamble.hpp"

#include <algorithm>
#include <unordered_set>

#include "host/io/numbers.hpp"
#include "host/io/units.hpp"
#include "host/util/text.hpp"

namespace manyroots::io {
namespace {

using Record = std::vector<Cell>;

/// "-----" or "|---|:--:|".
bool is_rule(const Record& cells) {
  return std::ranges::all_of(cells,
                             [](const Cell& cell) {
                               return cell.text.find_first_not_of("-=:+|#% ") ==
                                      std::string_view::npos;
                             }) &&
         std::ranges::any_of(cells, [](const Cell& cell) { return cell.text.size() >= 3; });
}

/// What a row without numbers holds in the columns where the data has them.
struct Wording {
  std::size_t columns = 0;
  std::size_t words = 0;
  std::size_t units = 0;
  bool is_labelled = false;

  Wording(const Record& cells, const Record& data) {
    const std::string_view first = cells[0].text.substr(comment_mark(cells[0].text).size());
    const std::string label = util::lower_case(first);
    is_labelled = label == "unit" || label == "units" || label == "units:";
    // Between blanks, a column without a unit leaves no trace.
    const bool is_aligned = cells.size() >= data.size();
    for (std::size_t k = 0; k < std::min(cells.size(), data.size()); ++k) {
      if (is_aligned && !is_numeric(data[k]) && !marks_missing_value(data[k].text)) continue;
      const std::string_view text = k == 0 ? first : cells[k].text;
      ++columns;
      words += marks_missing_value(text) ? 0 : 1;
      units += is_unit(text) || text == "[-]" || text == "(-)" ? 1 : 0;
    }
  }

  [[nodiscard]] bool gives_units() const {
    return is_labelled || (units > 0 && 2 * units >= words);
  }
  [[nodiscard]] bool gives_labels() const { return words >= 2 && 2 * words >= columns; }
};

bool is_count(std::string_view text) {
  return !text.empty() && text.find_first_not_of("0123456789") == std::string_view::npos;
}

/// Between commas, a cell too many is more often a decimal comma or a column without a name.
bool could_be_a_slip(const std::vector<Record>& rows, char delimiter,
                     const std::vector<bool>& is_needed) {
  bool has_point = false;
  bool counts_up = true;
  bool needs_the_shift = false;
  for (std::size_t row = 0; row < rows.size(); ++row) {
    const Record& cells = rows[row];
    has_point |= std::ranges::any_of(cells, [](const Cell& cell) {
      return cell.text.find('.') != std::string_view::npos && is_numeric(cell);
    });
    counts_up &= cells[0].text == std::to_string(row + 1);
    for (std::size_t k = 0; k < is_needed.size(); ++k) {
      needs_the_shift |= is_needed[k] && !is_numeric(cells[k]) &&
                         !marks_missing_value(cells[k].text) && is_numeric(cells[k + 1]);
    }
  }
  return rows.size() < 2 || (delimiter == ',' && !has_point) ||
         !(needs_the_shift || (counts_up && is_needed[0]));
}

}  // namespace

bool is_numeric(const Cell& cell) {
  const Readings readings = read_number(cell.text);
  return readings.with_point || readings.with_comma;
}

std::string_view comment_mark(std::string_view text) {
  if (text.starts_with("//")) return text.substr(0, 2);
  // A lone "%" is a unit.
  return text == "%" ? "" : text.substr(0, text.find_first_not_of("#%!"));
}

bool skip_subheadings(RecordScanner& scanner, std::string_view mark) {
  constexpr std::size_t most = 4;
  struct Line {
    Record cells;
    RecordScanner after;
  };
  std::vector<Line> lines;
  Record cells;
  for (RecordScanner probe = scanner; lines.size() <= most && probe.next_row(cells);) {
    const std::string_view first = cells[0].text;
    const bool is_behind_mark = !mark.empty() && first.starts_with(mark) && first != "#N/A";
    const bool is_apart = is_behind_mark && (first == mark || first[mark.size()] == ' ');
    if (!is_apart && std::ranges::any_of(cells, is_numeric)) break;
    if (lines.empty() && (is_behind_mark || is_rule(cells))) {
      scanner = probe;
    } else {
      lines.push_back({cells, probe});
    }
  }
  // `cells` is now the first row with a number, if there is one.
  if (std::ranges::none_of(cells, is_numeric)) return false;
  bool has_units = false;
  for (const Line& line : lines) {
    const Wording wording(line.cells, cells);
    if (!wording.gives_units() && !wording.gives_labels() && !is_rule(line.cells)) break;
    has_units |= wording.gives_units();
    if (has_units) scanner = line.after;
  }
  return has_units;
}

bool has_row_names(RecordScanner rows, const std::vector<bool>& is_needed) {
  constexpr std::size_t sampled = 50;
  std::vector<Record> longer;
  std::size_t count = 0;
  for (Record cells; count < sampled && rows.next_row(cells); ++count) {
    if (cells.size() == is_needed.size() + 1) longer.push_back(cells);
  }
  const auto ends_blank = [](const Record& cells) { return cells.back().text.empty(); };
  if (2 * longer.size() <= count || std::ranges::all_of(longer, ends_blank)) return false;
  if (longer.size() == count && std::ranges::none_of(longer, ends_blank) &&
      std::ranges::all_of(longer, [](const Record& cells) { return cells[0].quoted; }))
    return true;
  std::unordered_set<std::string_view> names;
  for (const Record& cells : longer) {
    const Cell& name = cells[0];
    const bool is_value = !name.quoted && !is_count(name.text) && is_numeric(name);
    if (is_value || name.text.empty() || !names.insert(name.text).second) return false;
  }
  const char delimiter = rows.delimiter();
  return delimiter == ' ' || delimiter == '\t' ||
         (longer[0][0].quoted && !longer[0].back().quoted) ||
         !could_be_a_slip(longer, delimiter, is_needed);
}

}  // namespace manyroots::io
