#pragma once

#include <manyroots/solver.hpp>
#include <vector>

#include "host/model/model.hpp"

// Batches whose values and results are in a GPU's memory.

namespace manyroots::solver {

/// Waits for what the stream has queued. Throws an InputError unless the arrays are on its GPU and
/// can be solved there.
void receive_gpu_batch(const model::Model& model, const Batch& batch, const Results& results,
                       const Options& options, GpuStream where);

/// A few rows from all over such a batch, in the host's memory.
class HostSample {
 public:
  HostSample(const Batch& batch, GpuStream where, std::size_t most_rows);

  [[nodiscard]] Batch batch() const { return {rows_, starts_, params_}; }

 private:
  std::size_t rows_;
  std::vector<std::vector<double>> values_;
  std::vector<Column> starts_;
  std::vector<Column> params_;
};

}  // namespace manyroots::solver
