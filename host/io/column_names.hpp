#pragma once

#include <string>
#include <unordered_map>

#include "host/io/table_reader.hpp"

namespace manyroots::io {

/// Matches the headers of a table to a system's unknowns and params.
class ColumnNames {
 public:
  /// Throws an InputError for a mapping to a name that the system lacks.
  explicit ColumnNames(const TableRequest& request);

  /// Whether the header is a name, in any case and with any unit, or is mapped to one.
  [[nodiscard]] bool knows(std::string_view header) const;
  /// Whether these headers leave a param that nothing else gives a value.
  [[nodiscard]] bool leave_a_param(const std::vector<std::string>& headers) const;

  /// The names for `count` columns that have none: those given, or else the unknowns'.
  [[nodiscard]] std::vector<std::string> supply(std::size_t count, const std::string& file) const;

  /// Gives each field its role, and notes all that is not an exact match. A column that serves a
  /// second name gets a second field, after all the others.
  void assign_roles(TableReader& table, bool has_header, const std::string& file) const;

 private:
  class Assignment;

  /// The names that the text spells in any case, or only the one that it spells exactly.
  [[nodiscard]] std::vector<std::size_t> spelled_by(std::string_view text) const;
  [[nodiscard]] std::vector<std::size_t> before_unit(std::string_view header) const;
  [[nodiscard]] bool is_settled(std::size_t name) const;

  const TableRequest& request_;
  /// The unknowns, then the params.
  std::vector<std::string> names_;
  std::unordered_multimap<std::string, std::size_t> by_lower_case_;
};

}  // namespace manyroots::io
