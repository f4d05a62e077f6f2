#include "host/io/column_names.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <cmath>
#include <manyroots/error.hpp>

#include "host/io/column_hints.hpp"
#include "host/io/units.hpp"
#include "host/util/text.hpp"

namespace manyroots::io {
namespace {

std::string listed(const std::vector<std::string>& names) {
  constexpr std::size_t most = 10;
  std::string text;
  for (std::size_t i = 0; i < std::min(names.size(), most); ++i)
    text += (i > 0 ? ", " : "") + (names[i].empty()
                                       ? "a column without a name"
                                       : fmt::format("'{}'", util::printable(names[i], 30)));
  return names.size() > most ? fmt::format("{} and {} more", text, names.size() - most) : text;
}

/// How well the COLUMN of --map names a header: 0 for not at all.
int likeness(std::string_view column, std::string_view header) {
  const auto parts = split_unit(header);
  const std::string_view name = parts ? parts->name : header;
  if (column == header || column == name) return column == header ? 3 : 2;
  const std::string folded = util::lower_case(column);
  return folded == util::lower_case(header) || folded == util::lower_case(name) ? 1 : 0;
}

}  // namespace

/// The steps of assign_roles(), from the surest kind of match to the least sure.
class ColumnNames::Assignment {
 public:
  Assignment(const ColumnNames& names, TableReader& table, const std::string& file)
      : names_(names),
        all_(names.names_),
        unknowns_(names.request_.system.size()),
        table_(table),
        file_(file),
        taken_(all_.size()) {
    for (Field& field : table.fields) {
      field.column = headers_.size();
      headers_.push_back(field.name);
    }
  }

  void follow_mappings() {
    for (const Mapping& mapping : names_.request_.mappings)
      give(mapped_column(mapping), names_.spelled_by(mapping.name)[0]);
  }

  void match_exactly() {
    const std::vector<bool> mapped = taken_;
    for (std::size_t k = 0; k < headers_.size(); ++k) {
      const std::vector<std::size_t> found = names_.spelled_by(headers_[k]);
      if (found.empty() || all_[found[0]] != headers_[k] || mapped[found[0]]) continue;
      if (table_.fields[k].is_needed())
        note(k, fmt::format("gives '{}' too, besides the name that --map gives it", headers_[k]));
      if (names_.is_settled(found[0])) note(k, "is used in place of the value of --set");
      give(k, found[0]);
    }
  }

  void match_other_cases() {
    const std::vector<bool> taken_before = taken_;
    for (std::size_t k = 0; k < headers_.size(); ++k) {
      if (table_.fields[k].is_needed()) continue;
      std::vector<std::size_t> free;
      const auto [first, last] = names_.by_lower_case_.equal_range(util::lower_case(headers_[k]));
      for (auto next = first; next != last; ++next) {
        if (!taken_before[next->second]) free.push_back(next->second);
      }
      if (free.size() > 1) {
        throw InputError(
            fmt::format("{}: the column '{}' could be '{}' or '{}'; names are case-sensitive",
                        file_, util::printable(headers_[k]), all_[free[0]], all_[free[1]]));
      }
      if (free.empty()) continue;
      give(k, free[0]);
      note(k, fmt::format("is read as '{}'", all_[free[0]]));
    }
  }

  /// "T (K)" beside "T (C)", or beside a sweep of T, is carried through.
  void match_before_units() {
    std::unordered_multimap<std::size_t, std::size_t> columns;
    for (std::size_t k = 0; k < headers_.size(); ++k) {
      const std::vector<std::size_t> found = names_.before_unit(headers_[k]);
      if (found.size() == 1 && !table_.fields[k].is_needed()) columns.emplace(found[0], k);
    }
    for (std::size_t name = 0; name < all_.size() && !columns.empty(); ++name) {
      if (columns.count(name) != 1 || taken_[name] || names_.is_settled(name)) continue;
      give(columns.find(name)->second, name);
      note(columns.find(name)->second,
           fmt::format("is read as '{}'; units are not converted", all_[name]));
    }
  }

  /// Says which columns were not used, and which params they may have been meant for.
  void report(bool is_read_as_starts) {
    std::vector<std::string> carried;
    bool has_spare_numbers = is_read_as_starts;
    for (const Field& field : table_.fields) {
      if (field.is_needed()) continue;
      carried.push_back(field.name);
      has_spare_numbers |= field.holds_numbers && !names_an_id(field.name);
    }
    std::vector<std::string> free;
    for (std::size_t name = 0; name < all_.size(); ++name) {
      if (!taken_[name] && !names_.is_settled(name)) free.push_back(all_[name]);
    }
    const std::string hints = hint_at_names(table_.fields, free);
    if (carried.size() == table_.fields.size()) {
      throw InputError(fmt::format(
          "{}: no column names an unknown or a param. The table has {}; the equations have {}.{} "
          "Use --map NAME=COLUMN to say which is which.",
          file_, listed(carried), listed(all_), hints));
    }
    if (!carried.empty())
      table_.notes.push_back(fmt::format("carried through, as neither unknown nor param: {}.{}",
                                         listed(carried), hints));
    if (has_spare_numbers || !hints.empty()) note_params_left(is_read_as_starts);
  }

 private:
  void note(std::size_t column, std::string_view text) {
    table_.notes.push_back(
        fmt::format("the column '{}' {}", util::printable(headers_[column]), text));
  }

  void give(std::size_t column, std::size_t name) {
    if (taken_[name]) {
      throw InputError(
          fmt::format("{0}: there are two columns for '{1}'; remove one, or choose by its number: "
                      "--map {1}={2}",
                      file_, all_[name], column + 1));
    }
    taken_[name] = true;
    Field field = table_.fields[column];
    field.role = name < unknowns_ ? Field::Role::start : Field::Role::param;
    field.index = name < unknowns_ ? name : name - unknowns_;
    (table_.fields[column].is_needed() ? table_.fields.emplace_back() : table_.fields[column]) =
        field;
  }

  [[nodiscard]] std::size_t mapped_column(const Mapping& mapping) const {
    std::vector<std::size_t> best;
    for (int level = 3; level > 0 && best.empty(); --level) {
      for (std::size_t k = 0; k < headers_.size(); ++k) {
        if (likeness(mapping.column, headers_[k]) == level) best.push_back(k);
      }
    }
    for (std::size_t k = 0; best.empty() && k < headers_.size(); ++k) {
      if (mapping.column == std::to_string(k + 1)) best.push_back(k);
    }
    if (best.size() == 1) return best[0];
    const std::string column = util::printable(mapping.column);
    if (best.empty()) {
      throw InputError(fmt::format(
          "--map {}={}: {} has no such column. It has {}.{}", mapping.name, column, file_,
          listed(headers_), util::printable(util::suggestion(mapping.column, headers_), 200)));
    }
    throw InputError(fmt::format(
        "--map {0}={1}: columns {2} and {3} of {4} both have that name; choose by number, as in "
        "--map {0}={2}",
        mapping.name, column, best[0] + 1, best[1] + 1, file_));
  }

  void note_params_left(bool is_read_as_starts) {
    constexpr std::size_t most = 30;
    const std::vector<double> defaults = names_.request_.system.default_params();
    std::vector<std::string> kept;
    for (std::size_t name = unknowns_; name < all_.size(); ++name) {
      const double value = defaults[name - unknowns_];
      if (!taken_[name] && !names_.is_settled(name) && !std::isnan(value))
        kept.push_back(fmt::format("{} = {}", all_[name], value));
    }
    if (kept.empty()) return;
    const std::size_t count = kept.size();
    if (count > most) {
      kept.resize(most);
      kept.back() += fmt::format(" and {} more", count - most);
    }
    table_.notes.push_back(fmt::format("no column gives {}: {}. If one should, use {}",
                                       count == 1 ? "this param, which keeps its default"
                                                  : "these params, which keep their defaults",
                                       fmt::join(kept, ", "),
                                       is_read_as_starts ? "--columns" : "--map NAME=COLUMN"));
  }

  const ColumnNames& names_;
  const std::vector<std::string>& all_;
  std::size_t unknowns_;
  TableReader& table_;
  const std::string& file_;
  std::vector<std::string> headers_;
  std::vector<bool> taken_;
};

ColumnNames::ColumnNames(const TableRequest& request)
    : request_(request), names_(request.system.unknowns()) {
  names_.insert(names_.end(), request.system.params().begin(), request.system.params().end());
  for (std::size_t k = 0; k < names_.size(); ++k)
    by_lower_case_.emplace(util::lower_case(names_[k]), k);
  for (const Mapping& mapping : request.mappings) {
    if (std::ranges::find(names_, mapping.name) == names_.end()) {
      const bool is_reversed = std::ranges::find(names_, mapping.column) != names_.end();
      throw InputError(fmt::format("--map: the equations have no unknown or param '{}'.{}",
                                   util::printable(mapping.name),
                                   is_reversed ? " The name comes first: --map NAME=COLUMN"
                                               : util::suggestion(mapping.name, names_)));
    }
    if (std::ranges::count(request.mappings, mapping.name, &Mapping::name) > 1)
      throw InputError(fmt::format("--map: '{}' is mapped twice", mapping.name));
  }
}

std::vector<std::size_t> ColumnNames::spelled_by(std::string_view text) const {
  std::vector<std::size_t> found;
  const auto [first, last] = by_lower_case_.equal_range(util::lower_case(text));
  for (auto next = first; next != last; ++next) {
    if (names_[next->second] == text) return {next->second};
    found.push_back(next->second);
  }
  return found;
}

std::vector<std::size_t> ColumnNames::before_unit(std::string_view header) const {
  const auto parts = split_unit(header);
  // "f(x)" is a function of x.
  if (!parts || (!is_unit(parts->unit) && !spelled_by(parts->unit).empty())) return {};
  std::vector<std::size_t> found = spelled_by(parts->name);
  // "t (s)" is no temperature.
  if (parts->name.size() == 1)
    std::erase_if(found, [&](std::size_t name) { return names_[name] != parts->name; });
  return found;
}

bool ColumnNames::is_settled(std::size_t name) const {
  const std::string& cell = names_[name];
  return std::ranges::any_of(request_.settled, [&](const std::string& whole) {
    return cell.starts_with(whole) &&
           (cell == whole || cell[whole.size()] == '[' || cell[whole.size()] == '.');
  });
}

bool ColumnNames::knows(std::string_view header) const {
  return !spelled_by(header).empty() || !before_unit(header).empty() ||
         std::ranges::any_of(request_.mappings, [&](const Mapping& mapping) {
           const bool is_place =
               mapping.column.find_first_not_of("0123456789") == std::string::npos;
           return !is_place && likeness(mapping.column, header) > 0;
         });
}

bool ColumnNames::leave_a_param(const std::vector<std::string>& headers) const {
  std::vector<bool> is_named(names_.size());
  for (const std::string& header : headers) {
    for (const std::size_t name : spelled_by(header)) is_named[name] = true;
  }
  for (std::size_t name = request_.system.size(); name < names_.size(); ++name) {
    if (!is_named[name] && !is_settled(name)) return true;
  }
  return false;
}

std::vector<std::string> ColumnNames::supply(std::size_t count, const std::string& file) const {
  const System& system = request_.system;
  if (request_.columns.size() == count) return request_.columns;
  if (!request_.columns.empty()) {
    throw InputError(fmt::format("{} has {}, but --columns gives {}", file,
                                 util::counted(count, "column"),
                                 util::counted(request_.columns.size(), "name")));
  }
  if (!request_.mappings.empty()) {
    std::vector<std::string> numbered(count);
    for (std::size_t k = 0; k < count; ++k) numbered[k] = fmt::format("column{}", k + 1);
    return numbered;
  }
  if (count == system.size()) return system.unknowns();
  throw InputError(fmt::format("{} has {} without names, for {}; name them with --columns, from {}",
                               file, util::counted(count, "column"),
                               util::counted(system.size(), "unknown"), listed(names_)));
}

void ColumnNames::assign_roles(TableReader& table, bool has_header, const std::string& file) const {
  const bool is_read_as_starts =
      !has_header && request_.columns.empty() && request_.mappings.empty();
  if (is_read_as_starts)
    table.notes.emplace_back(
        "the table has no header, so its columns are read as the starts of the unknowns");
  Assignment assignment(*this, table, file);
  assignment.follow_mappings();
  assignment.match_exactly();
  assignment.match_other_cases();
  assignment.match_before_units();
  assignment.report(is_read_as_starts);
}

}  // namespace manyroots::io
