#pragma once

#include <manyroots/solver.hpp>
#include <optional>

#include "host/analysis/polisher.hpp"
#include "host/analysis/sides.hpp"

namespace manyroots::analysis {

/// A root that so few starts reach has likely siblings that none did.
inline constexpr std::uint64_t few_hits = 10;
inline constexpr std::size_t continuum_samples = 20;

/// Multi-start for one system.
struct MultiStart {
  /// An unknown without an axis keeps its declared start.
  std::vector<Axis> axes;
  /// By default, as many as it takes for new roots to stop appearing.
  std::optional<std::uint64_t> starts;
  std::uint64_t seed = 0;
  /// If there are any, all starts lie in these parts of the box, and only their roots call for
  /// more.
  std::vector<std::vector<Axis>> regions = {};
};

struct MultiStartRoots {
  struct Root : PolishedRoot {
    std::uint64_t hits = 0;
    bool isolated = true;
  };

  /// In a team, only rank 0 has any.
  std::vector<Root> roots;
  Summary summary;
  Plan plan;
};

/// A power of two, of which one iteration each takes about this much work.
std::uint64_t affordable_starts(const System& system, double work, std::uint64_t fewest,
                                std::uint64_t most);

Options multistart_options(Options options);

MultiStartRoots multistart(const System& system, const MultiStart& request, const Options& options,
                           const Control& control);

/// Only the first pass of each start, without lanes, so that it needs no time to set up. Each root
/// is listed once for each hit.
MultiStartRoots spot_check(const System& system, const MultiStart& request, Options options);

}  // namespace manyroots::analysis
