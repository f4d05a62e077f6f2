#include "host/io/column_names.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <manyroots/error.hpp>

#include "host/util/text.hpp"

namespace manyroots::io {
namespace {

std::string listed(const std::vector<std::string>& names) {
  constexpr std::size_t most = 10;
  std::string text;
  for (std::size_t i = 0; i < std::min(names.size(), most); ++i)
    text += fmt::format("{}'{}'", i > 0 ? ", " : "", util::printable(names[i], 30));
  return names.size() > most ? fmt::format("{} and {} more", text, names.size() - most) : text;
}

/// "IL (A)" and "T [K]" have their units after the name.
std::string_view without_unit(std::string_view header) {
  return util::trim(header.substr(0, header.find_first_of(" (/")));
}

}  // namespace

ColumnNames::ColumnNames(const System& system) : system_(system), names_(system.unknowns()) {
  names_.insert(names_.end(), system.params().begin(), system.params().end());
  for (std::size_t k = 0; k < names_.size(); ++k)
    by_lower_case_.emplace(util::lower_case(names_[k]), k);
}

bool ColumnNames::knows(std::string_view header) const {
  return by_lower_case_.contains(util::lower_case(header));
}

std::vector<std::string> ColumnNames::supply(std::size_t count, const TableRequest& request,
                                             const std::string& file) const {
  if (request.columns.size() == count) return request.columns;
  if (request.columns.empty() && count == system_.size()) return system_.unknowns();
  if (!request.columns.empty()) {
    throw InputError(fmt::format("{} has {}, but --columns gives {}", file,
                                 util::counted(count, "column"),
                                 util::counted(request.columns.size(), "name")));
  }
  throw InputError(fmt::format("{} has {} without names, for {}; name them with --columns, from {}",
                               file, util::counted(count, "column"),
                               util::counted(system_.size(), "unknown"), listed(names_)));
}

void ColumnNames::match(Field& field, std::size_t name) const {
  field.role = name < system_.size() ? Field::Role::start : Field::Role::param;
  field.index = name < system_.size() ? name : name - system_.size();
}

void ColumnNames::match_other_case(Field& field, const std::vector<bool>& taken, TableReader& table,
                                   const std::string& file) const {
  const auto [first, last] = by_lower_case_.equal_range(util::lower_case(field.name));
  std::vector<std::size_t> free;
  for (auto next = first; next != last; ++next) {
    if (!taken[next->second]) free.push_back(next->second);
  }
  if (free.size() > 1) {
    throw InputError(
        fmt::format("{}: the column '{}' could be '{}' or '{}'; names are case-sensitive", file,
                    util::printable(field.name), names_[free[0]], names_[free[1]]));
  }
  if (free.empty()) return;
  match(field, free[0]);
  table.notes.push_back(
      fmt::format("the column '{}' is read as '{}'", util::printable(field.name), names_[free[0]]));
}

void ColumnNames::assign_roles(TableReader& table, const std::string& file) const {
  std::vector<bool> taken(names_.size());
  const auto take = [&](const Field& field) {
    const std::size_t name = field.index + (field.role == Field::Role::param ? system_.size() : 0);
    if (taken[name])
      throw InputError(fmt::format("{}: there are two columns for '{}'; remove or rename one", file,
                                   names_[name]));
    taken[name] = true;
  };
  for (Field& field : table.fields) {
    const auto [first, last] = by_lower_case_.equal_range(util::lower_case(field.name));
    const auto exact = std::find_if(
        first, last, [&](const auto& entry) { return names_[entry.second] == field.name; });
    if (exact == last) continue;
    match(field, exact->second);
    take(field);
  }
  const std::vector<bool> taken_exactly = taken;
  std::vector<std::string> carried;
  std::string hints;
  for (Field& field : table.fields) {
    if (field.role != Field::Role::carried) continue;
    match_other_case(field, taken_exactly, table, file);
    if (field.is_needed()) {
      take(field);
      continue;
    }
    carried.push_back(field.name);
    constexpr std::size_t most_checked = 200;
    if (carried.size() > most_checked) continue;
    const auto near =
        knows(without_unit(field.name))
            ? names_[by_lower_case_.find(util::lower_case(without_unit(field.name)))->second]
            : util::nearest_name(field.name, names_);
    // Any short word is an edit or two from any other, as 'id' is from 'vd'.
    const auto initial = [](const std::string& word) {
      return util::lower_case(word.substr(0, 1));
    };
    const bool is_likely = near && util::lower_case(field.name) != "id" &&
                           (near->size() > 3 || initial(*near) == initial(field.name));
    if (is_likely)
      hints += fmt::format(" Should '{}' be '{}'?", util::printable(field.name), *near);
  }
  if (std::ranges::none_of(table.fields, &Field::is_needed)) {
    throw InputError(fmt::format(
        "{}: no column names an unknown or a param. The table has {}; the equations have {}.{}",
        file, listed(carried), listed(names_), hints));
  }
  if (!carried.empty())
    table.notes.push_back(fmt::format("carried through, as neither unknown nor param: {}.{}",
                                      listed(carried), hints));
}

}  // namespace manyroots::io
