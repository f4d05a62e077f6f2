#pragma once

#include <cstdint>
#include <manyroots/box.hpp>
#include <manyroots/solver.hpp>
#include <optional>
#include <string>
#include <vector>

namespace manyroots {

/// The roots of one system in a box.
struct Roots {
  struct Root {
    /// In the order of System::unknowns().
    std::vector<double> x;
    /// max |F|
    double residual = 0;
    /// The starts that reached it.
    std::uint64_t hits = 0;
    /// False for a sample of a continuum of roots.
    bool isolated = true;
    /// Only with RootsRequest::stability.
    bool stable = false;
  };

  /// Sorted by their coordinates.
  std::vector<Root> roots;
  /// Of all starts, including those that converged outside the box.
  Summary summary;
  /// Reasons to doubt that the list is complete, as sentences.
  std::vector<std::string> warnings;
  Plan plan;
  /// Whether it is proved that the box has no other root.
  bool complete = false;
  /// Any root that is missing lies in one of these few. Each has a side for every unknown.
  std::vector<Box> undecided = {};
  /// How many boxes the proof examined, and whether more might have let it finish.
  std::uint64_t boxes = 0;
  bool ran_out = false;
};

/// Where to search, and how hard.
struct RootsRequest {
  /// An unknown without a side may take any value within its bounds.
  Box box;
  /// By default a few, or if the proof fails as many as it takes for new roots to stop appearing.
  std::optional<std::uint64_t> starts = {};
  /// Another seed gives other starts.
  std::uint64_t seed = 0;
  /// The proof's effort for one system or one row. By default it is a few seconds for a system, and
  /// a sixteenth of that for a row. With 0 there is only multi-start.
  std::optional<std::uint64_t> max_boxes = {};
  /// Reads the equations as dx/dt = F, and marks the roots at which every eigenvalue of the
  /// Jacobian has a negative real part.
  bool stability = false;
};

/// Finds the roots in a box, and tries to prove that there are no others.
[[nodiscard]] Roots roots(const System& system, const RootsRequest& request, Options options = {},
                          const Control& control = {});

/// The roots of all rows, a row after another. Those of a row are sorted by their coordinates.
struct RowRoots {
  /// Row r has the roots from first[r] up to first[r + 1].
  std::vector<std::size_t> first = {0};
  /// For each row, 1 if it is proved to have no other root in the box.
  std::vector<std::uint8_t> complete;
  /// roots × unknowns
  std::vector<double> x;
  /// max |F| at each root.
  std::vector<double> residual;
  /// For each root; empty without RootsRequest::stability.
  std::vector<std::uint8_t> stable;
  Plan plan;

  /// How many roots the row has.
  [[nodiscard]] std::size_t count(std::size_t row) const { return first[row + 1] - first[row]; }
};

/// The same for each row of params. Only rows whose proof fails get any starts.
[[nodiscard]] RowRoots roots_of_rows(const System& system, const Batch& batch,
                                     const RootsRequest& request, const Options& options = {},
                                     const Control& control = {});

}  // namespace manyroots
