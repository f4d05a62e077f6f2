#include "host/cli/long_table.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <manyroots/error.hpp>
#include <numeric>
#include <unordered_map>

#include "host/io/checksum.hpp"
#include "host/util/text.hpp"

namespace manyroots::cli {
namespace {

std::size_t place_of_field(const std::vector<io::Field>& fields, const std::string& name,
                           std::string_view purpose) {
  const auto found = std::ranges::find(fields, name, &io::Field::name);
  if (found != fields.end()) return found - fields.begin();
  std::vector<std::string> names(fields.size());
  std::ranges::transform(fields, names.begin(), &io::Field::name);
  throw InputError(fmt::format("the table has no column '{}' {}.{}", util::printable(name), purpose,
                               util::printable(util::suggestion(name, names), 200)));
}

}  // namespace

std::string_view LongTable::FirstCells::cell(std::size_t group) const {
  const std::size_t first = group > 0 ? ends[group - 1] : 0;
  return std::string_view(bytes).substr(first, ends[group] - first);
}

/// A value may be given on one line of its group alone.
void LongTable::FirstCells::add(std::size_t group, double number) {
  if (group == numbers.size()) numbers.push_back(number);
  if (std::isnan(numbers[group])) numbers[group] = number;
  varies = varies || (numbers[group] != number && !std::isnan(number));
}

void LongTable::FirstCells::add(std::size_t group, std::string_view text) {
  if (group == ends.size()) ends.push_back(bytes.append(text).size());
  varies = varies || cell(group) != text;
}

LongTable::LongTable(io::TableReader& lines, const std::string& key,
                     const std::vector<std::string>& samples, const System& system)
    : samples_(samples.size()), firsts_(lines.fields.size()) {
  fields = lines.fields;
  holds_text = lines.holds_text;
  std::ranges::copy_if(lines.notes, std::back_inserter(notes), [](const std::string& note) {
    return !note.starts_with("carried through");
  });
  const std::size_t key_field = place_of_field(fields, key, "to group by");
  std::vector<std::size_t> sampled;
  for (const std::string& name : samples)
    sampled.push_back(place_of_field(fields, name, "for its samples"));
  sort_samples(read(lines, key_field, sampled));
  keep_whole_fields(key_field, sampled, system);
  expected_rows = groups();
}

std::string_view LongTable::cell(const io::Rows& rows, std::size_t field, std::size_t row) const {
  if (fields[field].is_needed())
    return {reinterpret_cast<const char*>(&rows.numbers[field][row]), sizeof(double)};
  if (holds_text) return rows.texts[field][row];
  return {rows.carried[field].at(row), fields[field].type.size};
}

/// Returns the group of each line.
std::vector<std::uint32_t> LongTable::read(io::TableReader& lines, std::size_t key,
                                           const std::vector<std::size_t>& sampled) {
  std::unordered_map<std::string, std::uint32_t> known;
  std::vector<std::uint32_t> groups_of_lines;
  io::Checksum checksum;
  io::Rows rows;
  for (io::Block block; lines.next(4096, block);) {
    checksum.add(block.bytes);
    lines.parse(block, rows);
    problems_.insert(problems_.end(), rows.problems.begin(), rows.problems.end());
    problems_.resize(std::min(problems_.size(), io::Rows::most_problems));
    for (std::size_t row = 0; row < rows.count; ++row) {
      const std::uint32_t group =
          known.try_emplace(std::string(cell(rows, key, row)), known.size()).first->second;
      groups_of_lines.push_back(group);
      for (std::size_t k = 0; k < fields.size(); ++k) {
        fields[k].is_needed() ? firsts_[k].add(group, rows.numbers[k][row])
                              : firsts_[k].add(group, cell(rows, k, row));
      }
      for (std::size_t k = 0; k < sampled.size(); ++k)
        samples_[k].push_back(rows.numbers[sampled[k]][row]);
    }
  }
  beginning = checksum.value();
  ends_.resize(known.size());
  return groups_of_lines;
}

void LongTable::sort_samples(const std::vector<std::uint32_t>& groups_of_lines) {
  for (const std::uint32_t group : groups_of_lines) ++ends_[group];
  std::partial_sum(ends_.begin(), ends_.end(), ends_.begin());
  for (std::vector<double>& values : samples_) {
    std::vector<std::size_t> places = ends_;
    std::vector<double> sorted(values.size());
    for (std::size_t line = values.size(); line-- > 0;)
      sorted[--places[groups_of_lines[line]]] = values[line];
    values = std::move(sorted);
  }
}

void LongTable::keep_whole_fields(std::size_t key, const std::vector<std::size_t>& sampled,
                                  const System& system) {
  using Role = io::Field::Role;
  for (std::size_t k = fields.size(); k-- > 0;) {
    io::Field& field = fields[k];
    const bool is_sample = std::ranges::count(sampled, k) > 0;
    const auto param = field.role == Role::param ? system.find_param(field.name) : std::nullopt;
    if (field.role == Role::param && !is_sample && firsts_[k].varies) {
      throw InputError(
          fmt::format("the param '{}' varies within a group; declare it with data instead",
                      util::printable(field.name)));
    }
    if (k == key && field.role == Role::param && !param)
      throw InputError(fmt::format("'{}' cannot be both data and the group", field.name));
    if (param) field.index = *param;
    if (k == key || (!is_sample && (field.is_needed() || !firsts_[k].varies))) continue;
    fields.erase(fields.begin() + static_cast<std::ptrdiff_t>(k));
    firsts_.erase(firsts_.begin() + static_cast<std::ptrdiff_t>(k));
  }
}

/// It has a byte for each group.
io::Block LongTable::block_from(std::size_t first, std::size_t count) const {
  return {std::string(std::min(count, groups() - first), ' '), first};
}

bool LongTable::next(std::size_t rows, io::Block& block) {
  block = block_from(next_group_, rows);
  next_group_ += block.bytes.size();
  return !block.bytes.empty();
}

void LongTable::parse(io::Block& block, io::Rows& rows) const {
  const std::size_t first = block.position;
  rows.count = block.bytes.size();
  rows.numbers.resize(fields.size());
  rows.texts.resize(fields.size());
  rows.carried.resize(fields.size());
  rows.problems = first == 0 ? problems_ : std::vector<std::string>();
  for (std::size_t k = 0; k < fields.size() && rows.count > 0; ++k) {
    const FirstCells& cells = firsts_[k];
    if (fields[k].is_needed()) {
      rows.numbers[k].assign(&cells.numbers[first], &cells.numbers[first] + rows.count);
      continue;
    }
    rows.texts[k].resize(rows.count);
    for (std::size_t row = 0; row < rows.count; ++row) rows.texts[k][row] = cells.cell(first + row);
    rows.carried[k] = holds_text ? io::ColumnData::of(rows.texts[k].data())
                                 : io::ColumnData{cells.cell(first).data(), fields[k].type.size};
  }
}

}  // namespace manyroots::cli
