#pragma once

#include "kernels/portable.hpp"

namespace manyroots::kernels {

/// What is to become of a box.
enum class Verdict : unsigned char {
  no_root,
  /// It is still shrinking without a cut.
  again,
  split,
  /// As small as rounding lets it be. Whether it holds one root is for the root test to say.
  candidate,
  /// Its row has had all its effort.
  abandoned,
};

/// How many boxes the next generation gets of it.
MANYROOTS_INLINE constexpr unsigned children_of(Verdict verdict) {
  return verdict == Verdict::split ? 2 : verdict == Verdict::again ? 1 : 0;
}

/// The numbers that a visit leaves: the box's n lower ends, its n upper ones, and then these.
struct VisitFields {
  int n;

  [[nodiscard]] MANYROOTS_INLINE int verdict() const { return 2 * n; }
  [[nodiscard]] MANYROOTS_INLINE int side() const { return 2 * n + 1; }
  [[nodiscard]] MANYROOTS_INLINE int point() const { return 2 * n + 2; }
  [[nodiscard]] MANYROOTS_INLINE int end() const { return 2 * n + 3; }

  [[nodiscard]] MANYROOTS_INLINE Verdict verdict_of(const double* visit) const {
    return static_cast<Verdict>(static_cast<int>(visit[verdict()]));
  }

  /// Writes the ends of the visited box's children, the lower first.
  MANYROOTS_INLINE void write_children(const double* visit, double* ends) const {
    const bool splits = verdict_of(visit) == Verdict::split;
    for (int k = 0; k < 2 * n; ++k) ends[k] = visit[k];
    if (!splits) return;
    for (int k = 0; k < 2 * n; ++k) ends[2 * n + k] = visit[k];
    const int cut = static_cast<int>(visit[side()]);
    ends[n + cut] = ends[2 * n + cut] = visit[point()];
  }
};

}  // namespace manyroots::kernels
