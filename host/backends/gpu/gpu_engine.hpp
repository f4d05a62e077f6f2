#pragma once

#include <functional>
#include <manyroots/gpu.hpp>
#include <optional>

#include "host/backends/engine.hpp"
#include "host/backends/open_rows.hpp"

namespace manyroots::backends {

/// Some rows of a batch for a GPU to take through every stage.
struct GpuPiece {
  const Batch* batch;
  RowRange rows;
  RowResults results;
  /// The GPU whose memory holds the batch's values and the results, if the host's does not.
  std::optional<int> device = {};
  /// Called between launches. It may throw.
  const std::function<void()>* pause = nullptr;
};

/// The rows whose next stage a GPU leaves to the host.
struct Leftovers {
  OpenRows open = {};
  /// For each row, its starts and then its params. Those that the batch does not give are unset.
  std::vector<double> inputs = {};
};

class GpuEngine : public Engine {
 public:
  [[nodiscard]] GpuEngine* as_gpu() override { return this; }

  /// A GPU goes on with the later stages. The results of the rows that it leaves are unset.
  void run(const Batch& batch, RowRange rows, const RowResults& results) final {
    Leftovers left;
    solve({&batch, rows, results}, left);
  }

  [[nodiscard]] virtual bool uses(int device) const = 0;

  /// Writes and counts the answers of all rows but those that it appends to `left`. In the host's
  /// memory, a root on a bound has kernels::unique_on_bound for its proof.
  virtual Summary solve(const GpuPiece& piece, Leftovers& left) = 0;

  /// Writes the answers of finished rows to a piece whose results are on a GPU.
  virtual void store(const GpuPiece& piece, const OpenRows& finished) = 0;
};

}  // namespace manyroots::backends
