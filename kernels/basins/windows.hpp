#pragma once

#include "kernels/scalar.hpp"

// A window is the box around a known root within which a solution is that root. Where windows
// overlap, the first one counts.

namespace manyroots::kernels::basins {

/// A window's side along one unknown.
struct Extent {
  double low;
  double high;

  [[nodiscard]] MANYROOTS_INLINE bool contains(double value) const {
    return (value >= low) & (value <= high);
  }
};

MANYROOTS_INLINE double low_end(double value) { return value; }
MANYROOTS_INLINE double high_end(double value) { return value; }
MANYROOTS_INLINE double low_end(Extent extent) { return extent.low; }
MANYROOTS_INLINE double high_end(Extent extent) { return extent.high; }

/// Steps of the golden ratio keep a lattice of roots apart, and the scale keeps sums finite.
MANYROOTS_INLINE double projection_weight(unsigned i) {
  return (65536 + 40503 * i % 65536) * 0x1p-29;
}

/// The shadow of a point or a box on a line. Rounding is monotonic and alike on every engine, so a
/// box's shadow holds those of its points.
template <class Side>
MANYROOTS_INLINE Extent project(const Side* box, unsigned n) {
  Extent sum = {0, 0};
  for (unsigned i = 0; i < n; ++i) {
    sum.low = rounded_sum(sum.low, rounded_product(projection_weight(i), low_end(box[i])));
    sum.high = rounded_sum(sum.high, rounded_product(projection_weight(i), high_end(box[i])));
  }
  return sum;
}

struct WindowKey {
  /// A window only serves pixels of its own cell, which are those with the same params.
  unsigned cell;
  unsigned window;
  /// Where its shadow begins.
  double low;
  /// Where the last shadow ends, of this key and those before it in its run and cell.
  double highest;
};

/// The length of the first run among so many keys: the highest power of two within the count.
MANYROOTS_INLINE unsigned first_run(unsigned count) {
  while ((count & (count - 1)) != 0) count &= count - 1;
  return count;
}

/// The keys lie in runs, one for each binary digit of their count, so that a new window mostly
/// changes only a short one (Bentley and Saxe's logarithmic method). A run holds consecutive
/// windows, sorted by cell and then by `low`.
struct WindowIndex {
  /// n for each window.
  const Extent* sides;
  const WindowKey* keys;
  unsigned count;
  unsigned n;

  /// The first window of a cell that meets a point or a box, or else `count`.
  template <class Side>
  [[nodiscard]] MANYROOTS_INLINE unsigned first_to_meet(unsigned cell, const Side* box) const {
    const Extent shadow = project(box, n);
    unsigned first = count;
    for (unsigned begin = 0, end = 0; begin < count && first == count; begin = end) {
      end = begin + first_run(count - begin);
      for (unsigned k = first_beyond(begin, end, cell, shadow.high);
           k > begin && keys[k - 1].cell == cell && keys[k - 1].highest >= shadow.low; --k) {
        const unsigned window = keys[k - 1].window;
        if (window < first && meets(window, box)) first = window;
      }
    }
    return first;
  }

 private:
  template <class Side>
  [[nodiscard]] MANYROOTS_INLINE bool meets(unsigned long long window, const Side* box) const {
    for (unsigned i = 0; i < n; ++i) {
      const Extent side = sides[window * n + i];
      if (!(high_end(box[i]) >= side.low && low_end(box[i]) <= side.high)) return false;
    }
    return true;
  }

  [[nodiscard]] MANYROOTS_INLINE unsigned first_beyond(unsigned begin, unsigned end, unsigned cell,
                                                       double place) const {
    while (begin < end) {
      const unsigned middle = begin + (end - begin) / 2;
      if (keys[middle].cell < cell || (keys[middle].cell == cell && keys[middle].low <= place)) {
        begin = middle + 1;
      } else {
        end = middle;
      }
    }
    return begin;
  }
};

/// The cell of each pixel of a strip: one for all, or one for each column or each row.
struct Cells {
  unsigned run;
  unsigned count;

  [[nodiscard]] MANYROOTS_INLINE unsigned of(unsigned pixel) const { return pixel / run % count; }
};

}  // namespace manyroots::kernels::basins
