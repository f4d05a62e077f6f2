#pragma once

#include "kernels/portable.hpp"

namespace manyroots::kernels {

/// The shape of an n × n matrix that is zero beyond `lower` diagonals below the main one and
/// `upper` above it. A dense matrix has both at n - 1.
struct Band {
  int n;
  int lower;
  int upper;

  [[nodiscard]] MANYROOTS_INLINE constexpr int first_column(int row) const {
    return row > lower ? row - lower : 0;
  }
  [[nodiscard]] MANYROOTS_INLINE constexpr int end_column(int row) const {
    return row + upper + 1 < n ? row + upper + 1 : n;
  }
  [[nodiscard]] MANYROOTS_INLINE constexpr int end_row(int column) const {
    return column + lower + 1 < n ? column + lower + 1 : n;
  }

  /// The shape of the LU factors: a row swap brings up to `lower` more diagonals into U.
  [[nodiscard]] MANYROOTS_INLINE constexpr Band filled() const {
    return {n, lower, lower + upper < n ? lower + upper : n - 1};
  }

  /// The shape of AᵀA.
  [[nodiscard]] MANYROOTS_INLINE constexpr Band squared() const {
    return {n, filled().upper, filled().upper};
  }

  // Rows are stored one after another, each `width()` entries long.
  [[nodiscard]] MANYROOTS_INLINE constexpr int width() const {
    return lower + upper + 1 < n ? lower + upper + 1 : n;
  }
  [[nodiscard]] MANYROOTS_INLINE constexpr int entries() const { return n * width(); }
  [[nodiscard]] MANYROOTS_INLINE constexpr int index(int row, int column) const {
    return row * width() + column - (width() == n ? 0 : first_column(row));
  }

  [[nodiscard]] MANYROOTS_INLINE constexpr int diagonal(int column) const {
    return index(column, column);
  }

  /// Calls `visit(row, column, index)` for each entry, a row after another.
  template <class Visitor>
  MANYROOTS_INLINE void for_each_entry(const Visitor& visit) const {
    for (int row = 0; row < n; ++row) {
      for (int column = first_column(row); column < end_column(row); ++column)
        visit(row, column, index(row, column));
    }
  }

  /// A factorization keeps one flag for each row that it may swap with each pivot row.
  [[nodiscard]] MANYROOTS_INLINE constexpr int swaps() const { return n * lower; }
  [[nodiscard]] MANYROOTS_INLINE constexpr int swap_index(int pivot, int row) const {
    return pivot * lower + row - pivot - 1;
  }
};

}  // namespace manyroots::kernels
