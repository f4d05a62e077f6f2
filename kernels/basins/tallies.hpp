#pragma once

#include <manyroots/status.hpp>

#include "kernels/basins/runs.hpp"

// What is counted in a picture. All of it is whole numbers, so the order of a GPU's threads cannot
// change a sum.

namespace manyroots::kernels::basins {

/// Returns the old value. On the host, a counter belongs to one thread.
template <class Count>
MANYROOTS_INLINE Count add_to(Count* counter, Count step) {
#if defined(__CUDA_ARCH__)
  return atomicAdd(counter, step);
#else
  return (*counter += step) - step;
#endif
}

MANYROOTS_INLINE void raise_to(unsigned* most, unsigned value) {
  // Looking first spares most threads their turn at the one address. A stale look only costs that.
  if (*most >= value) return;
#if defined(__CUDA_ARCH__)
  atomicMax(most, value);
#else
  *most = value;
#endif
}

/// Whether the iteration ended at a point from which it could go on.
MANYROOTS_INLINE bool is_unfinished(Status status) {
  return status == Status::max_iterations || status == Status::stalled;
}

struct RootTally {
  unsigned long long count;
  unsigned long long iterations;
};

struct IterationTally {
  static constexpr unsigned bins = 256;

  /// Of the converged pixels. The last bin counts all beyond it.
  unsigned counts[bins];
  /// Of all pixels.
  unsigned most;
};

MANYROOTS_INLINE void tally_pixels(const PixelLine& line, RootTally* roots, IterationTally* tally) {
  line.for_each_run([&](const Run& run) {
    const auto steps = static_cast<unsigned>(run.iterations);
    const unsigned long long length = run.length;
    raise_to(&tally->most, steps);
    if (run.label < 0) return;
    add_to(&roots[run.label].count, length);
    add_to(&roots[run.label].iterations, length * steps);
    add_to(&tally->counts[steps < IterationTally::bins ? steps : IterationTally::bins - 1],
           run.length);
  });
}

/// All that the basin entropy needs of the boxes that hold more than one label.
struct BoxTally {
  static constexpr unsigned side = 5;
  static constexpr unsigned pixels = side * side;

  /// How often a label took [k] pixels of a box that has [j].
  unsigned shares[pixels + 1][pixels];
  unsigned mixed_boxes;
};

/// The box with this top left corner, which is smaller at the picture's edges.
MANYROOTS_INLINE void tally_box(const int* labels, unsigned width, unsigned height, unsigned top,
                                unsigned left, BoxTally* tally) {
  constexpr unsigned side = BoxTally::side;
  const unsigned long long stride = width;
  const int* corner = labels + top * stride + left;
  const unsigned rows = height - top < side ? height - top : side;
  const unsigned columns = width - left < side ? width - left : side;
  if (rows == side && columns == side) {
    int differences = 0;
    static_assert(side == 5);
    for (unsigned r = 0; r < side; ++r) {
      const int* row = corner + r * stride;
      differences |= (row[0] ^ *corner) | (row[1] ^ *corner) | (row[2] ^ *corner) |
                     (row[3] ^ *corner) | (row[4] ^ *corner);
    }
    if (differences == 0) return;
  }
  const unsigned total = rows * columns;
  // Each turn counts one label. They go in order of their distance above the corner's, modulo 2^32.
  for (unsigned offset = 0, left_over = total; left_over > 0;) {
    unsigned share = 0;
    unsigned least_gap = ~0U;
    for (unsigned r = 0; r < rows; ++r) {
      for (unsigned c = 0; c < columns; ++c) {
        const unsigned above = static_cast<unsigned>(corner[r * stride + c] - *corner) - offset;
        share += above == 0 ? 1 : 0;
        least_gap = above - 1 < least_gap ? above - 1 : least_gap;
      }
    }
    if (share == total) return;
    add_to(&tally->shares[total][share], 1U);
    left_over -= share;
    offset += least_gap + 1;
  }
  add_to(&tally->mixed_boxes, 1U);
}

}  // namespace manyroots::kernels::basins
