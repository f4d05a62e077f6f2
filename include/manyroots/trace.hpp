#pragma once

#include <manyroots/solver.hpp>
#include <optional>
#include <string>
#include <vector>

namespace manyroots {

/// Every iterate of one solve.
struct Trace {
  /// A nonnegative number that may lie far beyond the range of double.
  struct Size {
    /// Such as "1.2345e-1500".
    std::string text;
    double log10 = 0;
  };

  /// One point on the way.
  struct Iterate {
    /// In decimal, to the digits asked for.
    std::vector<std::string> x;
    /// The 2-norm of the step that led here.
    std::optional<Size> step;
    /// max |F|
    Size residual;
    /// The 2-norm of the distance to the last iterate, if that is a root.
    std::optional<Size> error;
    /// From the last three steps, unless rounding has spoilt them.
    std::optional<double> order;
  };

  std::string method;
  /// From the start on.
  std::vector<Iterate> iterates;
  Status status = Status::converged;
  /// The last estimate, and the largest.
  std::optional<double> order;
  std::optional<double> max_order;
};

/// Follows the declared start on the reference engine, down to the working precision: that of
/// the options, or `digits` decimal digits. Safeguards default to off.
[[nodiscard]] Trace trace(const System& system, Options options = {},
                          std::optional<int> digits = {}, const Control& control = {});

}  // namespace manyroots
