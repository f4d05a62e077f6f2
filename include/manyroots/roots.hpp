#pragma once

#include <cstdint>
#include <manyroots/box.hpp>
#include <manyroots/solver.hpp>
#include <optional>
#include <string>
#include <vector>

namespace manyroots {

struct Roots {
  struct Root {
    std::vector<double> x;
    /// max |F|
    double residual = 0;
    /// The starts that reached it.
    std::uint64_t hits = 0;
    /// False for a sample of a continuum of roots.
    bool isolated = true;
  };

  /// Sorted by their coordinates.
  std::vector<Root> roots;
  /// Of all starts, including those that converged outside the box.
  Summary summary;
  /// Reasons to doubt that the list is complete, as sentences.
  std::vector<std::string> warnings;
  Plan plan;
};

struct RootsRequest {
  /// An unknown with finite bounds needs no side. Any other without one keeps its start, and may
  /// take any value.
  Box box;
  /// By default, as many as it takes for new roots to stop appearing.
  std::optional<std::uint64_t> starts = {};
  std::uint64_t seed = 0;
};

/// Looks for every root in a box by multi-start, which cannot prove that it found them all.
[[nodiscard]] Roots roots(const System& system, const RootsRequest& request, Options options = {},
                          const Control& control = {});

}  // namespace manyroots
