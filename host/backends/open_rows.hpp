#pragma once

#include <vector>

#include "kernels/route/open_row.hpp"

namespace manyroots::backends {

/// Rows on their route, in the host's memory.
struct OpenRows {
  std::size_t n = 0;
  std::vector<kernels::OpenRow> rows = {};
  std::vector<double> vectors = {};

  [[nodiscard]] std::size_t size() const { return rows.size(); }
  [[nodiscard]] std::size_t numbers_a_row() const { return kernels::place_count * n; }
  [[nodiscard]] double* vectors_of(std::size_t k) { return &vectors[k * numbers_a_row()]; }

  /// The vectors never shrink, so that growing again costs nothing.
  void resize(std::size_t count) {
    rows.resize(count);
    if (vectors.size() < count * numbers_a_row()) vectors.resize(count * numbers_a_row());
  }
};

}  // namespace manyroots::backends
