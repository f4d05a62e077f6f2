#pragma once

#include <memory>
#include <vector>

#include "host/backends/scalar/host_algebra.hpp"
#include "host/backends/tape_equations.hpp"
#include "host/model/big_float.hpp"

namespace manyroots::proof {

using model::BigFloat;
using model::BigInterval;
using BigPoint = std::vector<BigFloat>;
using BigAlgebra = backends::PoolAlgebra<BigFloat>;

/// One row of a batch in BigFloat.
struct BigSystem {
  explicit BigSystem(const std::shared_ptr<const model::Model>& equations)
      : model(*equations),
        values(equations),
        bounds{BigPoint(model.size(), -kernels::infinity<BigFloat>()),
               BigPoint(model.size(), kernels::infinity<BigFloat>())} {}

  void load(const Batch& its_batch, std::size_t its_row) {
    batch = &its_batch;
    row = its_row;
    backends::load_params(values, its_batch, row);
    backends::read_bounds(values, bounds);
  }

  void clamp(BigPoint& x) const {
    for (int i = 0; model.bounded() && i < model.size(); ++i) x[i] = bounds.clamp(i, x[i]);
  }

  const model::Model& model;
  model::Evaluator<BigFloat> values;
  kernels::Bounds<BigPoint> bounds;
  const Batch* batch = nullptr;
  std::size_t row = 0;
};

}  // namespace manyroots::proof
