#pragma once

#include <manyroots/batch.hpp>
#include <span>
#include <vector>

#include "host/backends/engine.hpp"

namespace manyroots::backends {

/// Memory for the answers of a batch.
struct Solutions {
  std::size_t n = 0;
  std::vector<double> x;
  std::vector<Status> status;
  std::vector<std::int32_t> iterations;
  std::vector<double> residual;

  explicit Solutions(std::size_t unknowns, std::size_t rows = 0) : n(unknowns) { resize(rows); }

  void resize(std::size_t rows) {
    x.resize(rows * n);
    status.resize(rows);
    iterations.resize(rows);
    residual.resize(rows);
  }

  [[nodiscard]] std::span<const double> row(std::size_t index) const { return {&x[index * n], n}; }
  [[nodiscard]] Results results() { return {x, status, iterations, residual}; }
  [[nodiscard]] RowResults row_results() {
    return {x.data(), status.data(), iterations.data(), residual.data()};
  }
};

}  // namespace manyroots::backends
