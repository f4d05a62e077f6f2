#pragma once

#include <string>
#include <unordered_map>

#include "host/io/table_reader.hpp"

namespace manyroots::io {

/// Matches the headers of a table to a system's unknowns and params.
class ColumnNames {
 public:
  explicit ColumnNames(const System& system);

  /// Whether the header is a name, in any case.
  [[nodiscard]] bool knows(std::string_view header) const;

  /// The names for `count` columns that have none: those given, or else the unknowns'.
  [[nodiscard]] std::vector<std::string> supply(std::size_t count, const TableRequest& request,
                                                const std::string& file) const;

  /// Gives each field its role, and notes all that is not an exact match.
  void assign_roles(TableReader& table, const std::string& file) const;

 private:
  void match(Field& field, std::size_t name) const;
  void match_other_case(Field& field, const std::vector<bool>& taken, TableReader& table,
                        const std::string& file) const;

  const System& system_;
  /// The unknowns, then the params.
  std::vector<std::string> names_;
  std::unordered_multimap<std::string, std::size_t> by_lower_case_;
};

}  // namespace manyroots::io
