#pragma once

#include <array>
#include <cstdint>
#include <functional>
#include <manyroots/box.hpp>
#include <manyroots/solver.hpp>
#include <span>
#include <vector>

namespace manyroots {

/// Which root each start of a picture reaches.
struct Basins {
  /// A root and its basin.
  struct Root {
    /// The unknowns, then the value of each axis that is a param. With such an axis, a root is a
    /// whole branch of solutions, and this is its point nearest to the middle of the box.
    std::vector<double> x;
    /// The starts that reached it.
    std::uint64_t count = 0;
    double mean_iterations = 0;
  };

  /// Points that the iteration keeps returning to, though none is a root. A single one is a
  /// fixed point of the method.
  struct Cycle {
    std::vector<std::vector<double>> points;
    /// The starts that ended in it.
    std::uint64_t count = 0;
  };

  /// What became of the starts that found no root.
  struct Orbits {
    std::uint64_t diverge = 0;
    std::uint64_t cycle = 0;
    std::uint64_t fixed_point = 0;
    /// Still moving without a pattern.
    std::uint64_t wander = 0;
    /// Ended by a singular matrix, or a value that is not finite.
    std::uint64_t break_down = 0;
  };

  /// Horizontal, then vertical.
  std::array<Side, 2> axes;
  /// In pixels.
  std::size_t width = 0;
  std::size_t height = 0;
  /// Of the coordinates of roots and cycles.
  std::vector<std::string> names;
  /// Whether an axis is a param.
  bool has_branches = false;
  /// Sorted by their coordinates.
  std::vector<Root> roots;
  Summary summary;
  Orbits orbits;
  /// The most frequent first.
  std::vector<Cycle> cycles;
  /// The mean of -Σ p ln p over all boxes of 5 × 5 pixels, and over the mixed ones only.
  double basin_entropy = 0;
  double boundary_entropy = 0;
  /// How many of the converged starts took each number of iterations; the last counts all beyond.
  std::array<std::uint64_t, 256> iteration_counts = {};
  Plan plan;
};

/// Some whole rows of the picture, top row first.
struct PixelRows {
  std::size_t first_row = 0;
  /// An index into Basins::roots, or minus the Status.
  std::span<const std::int32_t> labels;
  std::span<const std::int32_t> iterations;
};

/// The picture to work out.
struct BasinsRequest {
  /// Two sides, each an unknown or a param. Other unknowns keep their starts.
  Box box;
  std::size_t width = 1024;
  std::size_t height = 1024;
  /// If set, gets all rows in order once the roots are known. Calls never overlap.
  std::function<void(const Basins&, const PixelRows&)> pixels = {};
};

/// Solves from the centre of each pixel, in bounded memory. Safeguards default to off.
[[nodiscard]] Basins basins(const System& system, const BasinsRequest& request,
                            Options options = {}, const Control& control = {});

}  // namespace manyroots
