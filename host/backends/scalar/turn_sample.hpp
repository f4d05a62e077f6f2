#pragma once

#include "host/backends/engine.hpp"
#include "host/backends/job.hpp"

namespace manyroots::backends {

/// Totals over the rows of a sample that the first pass solves.
struct TurnSample {
  double solved = 0;
  double iterations = 0;
  Turns turns;
  /// Over all rows. A row that is `stalled` is mostly at its root, and is not lost.
  Turns all_turns;
  double lost = 0;
};

/// Solves some rows spread evenly over the batch, one at a time and without SIMD.
TurnSample sample_turns(const Job& job, const Batch& batch, std::size_t rows);

/// The k-th of some places that spread evenly over [0, count).
std::size_t sample_place(std::size_t k, std::size_t count);

}  // namespace manyroots::backends
