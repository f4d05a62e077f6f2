#pragma once

#include "kernels/cuda/recorded_program.hpp"
#include "kernels/search/fate.hpp"

// One generation of the search for all roots: VisitBoxes, a prefix sum of its tallies, and then
// PlaceBoxes. Every pointer is to device memory.

namespace manyroots::kernels::cuda {

/// Each has a row, and n lower ends and n upper ones.
struct BoxList {
  unsigned* rows;
  double* ends;
};

struct Generation {
  VisitFields fields;
  BoxList open;
  unsigned count;
  double* visits;
  /// A box's children in the low half, and in the high half whether it is a leaf.
  Index* tallies;
  /// The boxes that each row has had.
  Index* spent;
};

/// An index a thread, which visits every `threads`-th box of [first, end).
struct VisitBoxes {
  Generation generation;
  unsigned first;
  unsigned end;
  unsigned threads;
  Index most_boxes;
  RecordedProgram program;
  const double* table_end;
  const double* params;
  int params_a_row;
  double* workspace;
  Index values_a_thread;

#if defined(__CUDACC__)
  __device__ void operator()(Index thread) const {
    const VisitFields fields = generation.fields;
    double* const values =
        workspace + thread / warp_lanes * values_a_thread * warp_lanes + thread % warp_lanes;
    double* const own = values + Index{warp_lanes} * params_a_row;
    for (Index box = first + thread; box < end; box += threads) {
      const Index row = generation.open.rows[box];
      for (Index p = 0; p < params_a_row; ++p)
        values[p * warp_lanes] = params[row * params_a_row + p];
      for (Index k = 0; k < 2 * fields.n; ++k)
        own[k * warp_lanes] = generation.open.ends[box * 2 * fields.n + k];
      double* const visit = generation.visits + box * fields.end();
      const bool is_abandoned = generation.spent[row] > most_boxes;
      if (!is_abandoned) run_program(program, values, table_end);
      for (Index k = 0; k < (is_abandoned ? 2 * fields.n : fields.end()); ++k)
        visit[k] = own[k * warp_lanes];
      if (is_abandoned) visit[fields.fate()] = static_cast<int>(Fate::abandoned);
      const Fate fate = fields.fate_of(visit);
      generation.tallies[box] = fate >= Fate::candidate ? Index{1} << 32 : children_of(fate);
    }
  }
#endif
};

/// An index a box.
struct PlaceBoxes {
  Generation generation;
  BoxList next;
  BoxList leaves;
  Fate* leaf_fates;

#if defined(__CUDACC__)
  __device__ void operator()(Index box) const {
    const VisitFields fields = generation.fields;
    const Index width = 2 * fields.n;
    const double* const visit = generation.visits + box * fields.end();
    const Fate fate = fields.fate_of(visit);
    const unsigned* const rows = generation.open.rows;
    const unsigned row = rows[box];
    const Index end = static_cast<unsigned>(generation.tallies[box]);
    const Index begin = end - children_of(fate);
    // A row's boxes are together, so its first and its last tell how many children it has.
    if (box == 0 || rows[box - 1] != row) atomicAdd(generation.spent + row, 0 - begin);
    if (box + 1 == generation.count || rows[box + 1] != row) atomicAdd(generation.spent + row, end);
    if (begin != end) {
      next.rows[begin] = next.rows[end - 1] = row;
      fields.write_children(visit, next.ends + begin * width);
    } else if (fate != Fate::no_root) {
      const Index leaf = (generation.tallies[box] >> 32) - 1;
      leaves.rows[leaf] = row;
      leaf_fates[leaf] = fate;
      fields.write_children(visit, leaves.ends + leaf * width);
    }
  }
#endif
};

}  // namespace manyroots::kernels::cuda
