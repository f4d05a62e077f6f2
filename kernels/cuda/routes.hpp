#pragma once

#include <cuda_runtime_api.h>

#include "kernels/cuda/recorded_program.hpp"
#include "kernels/cuda/row_inputs.hpp"
#include "kernels/route/open_row.hpp"

// The kernels that take a chunk from the end of its first pass to its answers. Each open row has a
// slot, and waits in the queue of a stage. A round serves every queue at once, in whole warps, and
// so packs the rows again. Every pointer is to device memory.

namespace manyroots::kernels::cuda {

/// A stage has a queue for the rows that begin it, and one for those that are in the middle of it.
inline constexpr int queue_count = 2 * later_stage_count;

/// No round serves it. The host runs whichever stage its rows wait for.
inline constexpr int host_queue = 2 * static_cast<int>(LaterStage::last_resort);

/// What the host reads after each launch. All of it is zero at the start of a chunk.
struct Counters {
  /// A sum for each thread of a warp, so that they do not queue for one address.
  Index iterations[warp_lanes];
  /// Of the rows that failed their first pass and have finished since.
  unsigned by_status[status_count];
  unsigned no_root;
  unsigned failed;
  /// How many rows have ever joined each queue.
  unsigned joined[queue_count];
};

/// Writes the answers of a first pass, and lists the rows that failed; an index a row.
template <class Real>
struct PublishRows {
  Chunk<Real> chunk;
  RowResults results;
  int n;
  Counters* counters;
  unsigned* failed;
};

/// The open rows of a chunk.
struct Slots {
  RouteRules rules;
  /// The starts, and then the params.
  const SourceColumn* inputs;
  int param_count;
  RowResults results;
  Proof proof_on_bound;
  Counters* counters;
  OpenRow* rows;
  double* vectors;
  /// Rings of slots. Their length is a power of two.
  unsigned* queues;
  unsigned queue_length;
};

/// An index a slot.
template <class Real>
struct OpenSlots {
  Slots slots;
  Chunk<Real> chunk;
  /// The rows to open, or null for all of the chunk's, which have yet to take their first pass.
  const unsigned* failed;
  /// How many of them are open or finished already.
  unsigned opened;
};

/// The programs of a stage: see cpu::Stages.
struct LoadedStage {
  RecordedProgram prepare_batch;
  RecordedProgram begin;
  RecordedProgram iterate;
  RecordedProgram prove;
  double* table_end;
  /// How many entries at the end of the table prepare_batch works out.
  unsigned hoisted_entries;
  /// The field of each start and param, or 0 if it needs none.
  const unsigned* input_fields;
  unsigned poor_pivots_field;
  unsigned fields;
  /// The fields of the rows that are in the middle of the stage, a column each.
  double* saved;
  Index saved_rows;
  /// So that a round stays short.
  int most_turns;
};

/// Some rows of a queue.
struct QueueSpan {
  unsigned first;
  unsigned count;
};

/// An index a thread, in whole warps. Each warp takes 32 rows of one queue at a time.
struct Round {
  Slots slots;
  const LoadedStage* stages;
  QueueSpan served[queue_count];
  /// `values_a_thread` for each thread.
  double* workspace;
  Index values_a_thread;
  unsigned warps;
};

/// Completes a stage's table; one index.
struct PrepareTable {
  LoadedStage stage;
  double* workspace;
};

/// Rows in the order in which they cross the bus.
struct PackedRows {
  OpenRow* rows;
  double* vectors;
  double* inputs;

  /// The layout of `count` rows of n unknowns in one block of memory.
  static PackedRows at(void* memory, Index count, int n) {
    auto* const first_row = static_cast<OpenRow*>(memory);
    auto* const numbers = reinterpret_cast<double*>(first_row + count);
    return {first_row, numbers, numbers + count * place_count * n};
  }
};

/// Packs the rows of a queue for the host; an index a row.
struct PackRows {
  Slots slots;
  int queue;
  unsigned first;
  PackedRows packed;
};

/// Writes the answers that the host has found; an index a row.
struct StoreAnswers {
  PackedRows packed;
  RowResults results;
  int n;
};

/// Like queue_kernel(), for the kernels above and ComputeTerms.
template <class Kernel>
[[nodiscard]] cudaError_t queue_route_kernel(cudaStream_t stream, Index count,
                                             const Kernel& kernel);

}  // namespace manyroots::kernels::cuda
