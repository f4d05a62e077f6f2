#pragma once

#include "host/model/sparsity.hpp"
#include "kernels/linalg/band.hpp"

namespace manyroots::model {

/// How an engine on the host stores a matrix: as the band, or as the pattern's nonzeros alone.
struct MatrixShape : kernels::Band {
  const Sparsity* sparse = nullptr;

  MatrixShape() : Band{} {}
  // NOLINTNEXTLINE(google-explicit-constructor): a band is a shape
  MatrixShape(kernels::Band band, const Sparsity* pattern = nullptr)
      : Band(band), sparse(pattern) {}

  [[nodiscard]] int entries() const {
    return sparse != nullptr ? sparse->entries() : Band::entries();
  }
  [[nodiscard]] int factor_entries() const {
    return sparse != nullptr ? sparse->order().entries() : filled().entries();
  }
  [[nodiscard]] int index(int row, int column) const {
    return sparse != nullptr ? sparse->index(row, column) : Band::index(row, column);
  }
  [[nodiscard]] int diagonal(int column) const {
    return sparse != nullptr ? sparse->diagonal(column) : Band::diagonal(column);
  }

  template <class Visitor>
  void for_each_entry(const Visitor& visit) const {
    sparse != nullptr ? sparse->for_each_entry(visit) : Band::for_each_entry(visit);
  }
};

}  // namespace manyroots::model
