#pragma once

#include <cstddef>
#include <manyroots/batch.hpp>
#include <memory>
#include <string>

#include "kernels/route/open_row.hpp"

namespace manyroots::backends {

/// Rows [begin, end) of a batch.
struct RowRange {
  std::size_t begin;
  std::size_t end;

  [[nodiscard]] std::size_t size() const { return end - begin; }
};

using kernels::RowResults;

/// How often each stage of the driver ran.
struct Turns {
  double iterate = 0;
  double prove = 0;
};

class GpuEngine;

/// The first pass of one back end: kernels::iterate and kernels::prove until each row has a
/// Status. Rows that are not `converged` need no residual: the later stages take them all.
class Engine {
 public:
  virtual ~Engine() = default;

  /// The batch has been checked. Its `starts` and `params` are each empty or complete.
  virtual void run(const Batch& batch, RowRange rows, const RowResults& results) = 0;

  /// An engine for another thread, which shares whatever was costly to set up.
  [[nodiscard]] virtual std::unique_ptr<Engine> clone() const = 0;

  /// How many rows a call of run() should have to reach full speed.
  [[nodiscard]] virtual std::size_t piece_rows() const = 0;

  /// For people: "cpu (AVX-512)".
  [[nodiscard]] virtual std::string description() const = 0;

  /// Of the last row, where rows are solved one at a time.
  [[nodiscard]] virtual Turns turns() const { return {}; }

  /// How long the first passes of the last run() took on a GPU, without their copies.
  [[nodiscard]] virtual double device_seconds() const { return 0; }

  /// Null unless the engine is a GPU's.
  [[nodiscard]] virtual GpuEngine* as_gpu() { return nullptr; }
};

}  // namespace manyroots::backends
