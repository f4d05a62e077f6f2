#pragma once

#include <cstdint>
#include <map>
#include <optional>
#include <string>
#include <string_view>
#include <unordered_map>

#include "host/io/dtype.hpp"

namespace manyroots::io {

/// Chooses the NumPy type for a carried column of text: a number only where the text is one way of
/// printing it, so that ids such as 1.10 and 007 stay what they are.
class TypeSurvey {
 public:
  explicit TypeSurvey(std::string header);

  void add(std::string_view text);

  /// Every cell of a string column takes the room of the longest. Where a few long ones would make
  /// the column many times the size of the whole table, they are cut, and `note` says so.
  [[nodiscard]] Dtype type(std::uint64_t table_bytes, std::optional<std::string>& note) const;

 private:
  struct Cells {
    std::uint64_t count = 0;
    std::uint64_t first_row = 0;
  };

  void add_fraction(std::string_view text, double value);
  void add_whole(double value, bool has_point);

  std::string header_;
  std::uint64_t rows_ = 0;
  std::size_t longest_short_ = 0;
  /// By their number of characters.
  std::map<std::size_t, Cells> long_cells_;

  bool are_integers_ = true;
  bool are_doubles_ = true;
  /// Zeros at the end of a fraction mean nothing if all cells have as many decimals.
  bool is_padded_ = false;
  std::optional<std::size_t> decimals_;
  bool decimals_vary_ = false;
  /// Whether each of the first whole values was written as 2.0 or as 2.
  std::unordered_map<double, bool> has_point_;
};

}  // namespace manyroots::io
