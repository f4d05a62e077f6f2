#pragma once

#include <cstdint>
#include <manyroots/box.hpp>
#include <manyroots/solver.hpp>
#include <optional>
#include <string>
#include <vector>

namespace manyroots {

/// How one method did.
struct MethodReport {
  std::string method;
  /// Measured near a root, at hundreds of digits where MPFR is there.
  std::optional<double> order;
  /// Of the starts, from 0 to 1.
  double share_solved = 0;
  /// Means over the solved starts. The last three include the check of the root.
  double iterations = 0;
  double residuals = 0;
  double jacobians = 0;
  double factorizations = 0;
  /// On one thread, over all starts.
  double seconds_per_solve = 0;
  /// What was timed.
  std::string backend;
};

/// Runs every method from the same starts: spread over the box, whose sides may also be params, or
/// else the declared start. Safeguards default to off.
[[nodiscard]] std::vector<MethodReport> compare(const System& system, const Box& box = {},
                                                Options options = {}, const Control& control = {});

}  // namespace manyroots
