#pragma once

#include "kernels/basins/tallies.hpp"
#include "kernels/basins/windows.hpp"

// Kernels that label and count a strip of a picture. Each is a functor that is called once for each
// index, and every pointer is to device memory.

namespace manyroots::kernels::cuda {

struct SolvedStrip {
  /// A row of n for each pixel.
  double* x;
  Status* status;
  int* iterations;
  int* labels;
  unsigned n;
  unsigned width;
  unsigned height;
};

/// Picks a few of the pixels that have no label yet, so that most of their roots are among them.
/// Those whose solutions round alike share a slot, and the first in each slot is picked.
struct Election {
  static constexpr int unlabelled = -128;

  /// One for each pixel, with all bits set at first.
  unsigned* slots;
  basins::Cells cells;
  /// The bits of each unknown that are rounded away. If it is negative, every pixel is picked.
  int coarseness;
  unsigned seed;

  [[nodiscard]] MANYROOTS_INLINE unsigned* slot(const SolvedStrip& strip, unsigned pixel) const {
    if (coarseness < 0) return slots + pixel;
    // 2^64 over the golden ratio, as in Knuth's multiplicative hashing.
    constexpr unsigned long long multiplier = 0x9E3779B97F4A7C15;
    unsigned long long hash =
        (static_cast<unsigned long long>(seed) << 32 | cells.of(pixel)) * multiplier;
    for (unsigned i = 0; i < strip.n; ++i) {
      const double value = strip.x[static_cast<unsigned long long>(pixel) * strip.n + i];
#if defined(__CUDA_ARCH__)
      const unsigned long long bits = value == 0 ? 0 : __double_as_longlong(value);
#else
      const auto bits = value == 0 ? 0 : __builtin_bit_cast(unsigned long long, value);
#endif
      const unsigned long long rounded = (bits + (1ULL << coarseness) / 2) >> coarseness;
      hash = (hash ^ hash >> 29 ^ rounded) * multiplier;
    }
    const unsigned pixels = strip.width * strip.height;
    return slots + ((hash >> 32) * pixels >> 32);
  }

  MANYROOTS_INLINE void enter(const SolvedStrip& strip, unsigned pixel) const {
    unsigned* first = slot(strip, pixel);
    if (*first < pixel) return;
#if defined(__CUDA_ARCH__)
    atomicMin(first, pixel);
#else
    *first = pixel;
#endif
  }
};

/// A pixel that the host has labelled.
struct Founder {
  unsigned pixel;
  int label;
};

/// Gives each pixel its window, if the host would have had that on reaching the pixel, and enters
/// the others for the election; an index a pixel.
struct MatchWindows {
  SolvedStrip strip;
  basins::WindowIndex windows;
  /// The pixel that made each window.
  const unsigned* makers;
  /// In order.
  const Founder* founders;
  unsigned founder_count;
  Election election;

  MANYROOTS_INLINE void operator()(unsigned long long index) const {
    const int status = static_cast<int>(strip.status[index]);
    strip.labels[index] = status == 0 ? label(static_cast<unsigned>(index)) : -status;
  }

  [[nodiscard]] MANYROOTS_INLINE int label(unsigned pixel) const {
    const unsigned window = windows.first_to_meet(
        election.cells.of(pixel), strip.x + static_cast<unsigned long long>(pixel) * strip.n);
    if (window < windows.count && makers[window] <= pixel) return static_cast<int>(window);
    for (unsigned begin = 0, end = founder_count; begin < end;) {
      const unsigned middle = begin + (end - begin) / 2;
      if (founders[middle].pixel == pixel) return founders[middle].label;
      if (founders[middle].pixel < pixel) {
        begin = middle + 1;
      } else {
        end = middle;
      }
    }
    election.enter(strip, pixel);
    return Election::unlabelled;
  }
};

/// Lists the elected pixels, or without slots the unfinished ones, in any order; an index a pixel.
struct ListPixels {
  SolvedStrip strip;
  Election election;
  /// Zero at the launch. It also counts the pixels that there is no room for.
  unsigned* count;
  /// The number of a pixel, and then its n unknowns.
  double* records;
  unsigned room;

  MANYROOTS_INLINE void operator()(unsigned long long index) const {
    const auto pixel = static_cast<unsigned>(index);
    const bool is_listed =
        election.slots == nullptr
            ? basins::is_unfinished(strip.status[pixel])
            : strip.labels[pixel] == Election::unlabelled && *election.slot(strip, pixel) == pixel;
    if (!is_listed) return;
    const unsigned long long place = basins::add_to(count, 1U);
    if (place >= room) return;
    double* record = records + place * (strip.n + 1);
    record[0] = pixel;
    for (unsigned i = 0; i < strip.n; ++i) record[i + 1] = strip.x[index * strip.n + i];
  }
};

/// An index a pixel.
struct Relabel {
  int* labels;
  const int* new_labels;

  MANYROOTS_INLINE void operator()(unsigned long long pixel) const {
    if (labels[pixel] >= 0) labels[pixel] = new_labels[labels[pixel]];
  }
};

/// An index for each piece of a column, so that neighbouring threads read neighbouring addresses.
struct TallyPixels {
  static constexpr unsigned piece_rows = 40;

  SolvedStrip strip;
  basins::RootTally* roots;
  basins::IterationTally* tally;

  [[nodiscard]] MANYROOTS_INLINE unsigned count() const {
    return (strip.height + piece_rows - 1) / piece_rows * strip.width;
  }

  MANYROOTS_INLINE void operator()(unsigned long long index) const {
    const unsigned top = static_cast<unsigned>(index) / strip.width * piece_rows;
    const unsigned first = top * strip.width + static_cast<unsigned>(index) % strip.width;
    const unsigned rows = strip.height - top < piece_rows ? strip.height - top : piece_rows;
    basins::tally_pixels({strip.labels + first, strip.iterations + first, rows, strip.width}, roots,
                         tally);
  }
};

/// An index a box.
struct TallyBoxes {
  static constexpr unsigned side = basins::BoxTally::side;

  SolvedStrip strip;
  basins::BoxTally* tally;

  [[nodiscard]] MANYROOTS_INLINE unsigned across() const { return (strip.width + side - 1) / side; }
  [[nodiscard]] MANYROOTS_INLINE unsigned count() const {
    return (strip.height + side - 1) / side * across();
  }

  MANYROOTS_INLINE void operator()(unsigned long long index) const {
    const auto box = static_cast<unsigned>(index);
    basins::tally_box(strip.labels, strip.width, strip.height, box / across() * side,
                      box % across() * side, tally);
  }
};

/// Without `codes`, counts the words of each piece of a row; with them, writes each piece's after
/// those of all earlier ones. An index a piece.
struct EncodeRuns {
  static constexpr unsigned piece_pixels = 256;
  static constexpr unsigned group_pieces = 64;

  SolvedStrip strip;
  basins::RunCode code;
  /// Zero at the first launch: the words of all pieces, of each group of pieces, and of each piece.
  unsigned* sums = nullptr;
  unsigned* codes = nullptr;

  [[nodiscard]] MANYROOTS_INLINE unsigned across() const {
    return (strip.width + piece_pixels - 1) / piece_pixels;
  }
  [[nodiscard]] MANYROOTS_INLINE unsigned count() const { return across() * strip.height; }
  [[nodiscard]] MANYROOTS_INLINE unsigned groups() const { return count() / group_pieces + 1; }
  [[nodiscard]] MANYROOTS_INLINE unsigned sum_count() const { return 1 + groups() + count(); }

  MANYROOTS_INLINE void operator()(unsigned long long index) const {
    const auto piece = static_cast<unsigned>(index);
    const unsigned group = piece / group_pieces;
    unsigned* of_groups = sums + 1;
    unsigned* of_pieces = of_groups + groups();
    const unsigned left = piece % across() * piece_pixels;
    const unsigned first = piece / across() * strip.width + left;
    const basins::PixelLine line{
        strip.labels + first, strip.iterations + first,
        strip.width - left < piece_pixels ? strip.width - left : piece_pixels};
    if (codes == nullptr) {
      of_pieces[piece] = code.encode(line, nullptr);
      basins::add_to(&of_groups[group], of_pieces[piece]);
      basins::add_to(sums, of_pieces[piece]);
      return;
    }
    unsigned before = 0;
    for (unsigned k = 0; k < group; ++k) before += of_groups[k];
    for (unsigned k = group * group_pieces; k < piece; ++k) before += of_pieces[k];
    code.encode(line, codes + before);
  }
};

}  // namespace manyroots::kernels::cuda
