#pragma once

#include <optional>
#include <string_view>

namespace manyroots {

/// Whose counts of operations to use.
enum class CostModel {
  paper,   ///< The orders and counts that Cadenas and Mendoza assume.
  actual,  ///< The orders on coupled systems, and the operations that this library performs.
};

/// Costs in products: of an entry of F, of an entry of J, and of a quotient.
struct UnitCosts {
  double mu0 = 0;
  double mu1 = 0;
  double l = 1;
};

/// What a method gains for its work.
struct Efficiency {
  /// Of convergence.
  int order = 0;
  /// Of one iteration on a dense system, in products.
  double cost = 0;

  /// order^(1/cost)
  [[nodiscard]] double index() const;
  /// The ratio of the logarithms of the indices: above 1 if this one is better.
  [[nodiscard]] double ratio_to(const Efficiency& other) const;
};

/// Nothing for a method that the paper's model does not cover.
[[nodiscard]] std::optional<Efficiency> efficiency(std::string_view method, CostModel model, int n,
                                                   const UnitCosts& costs = {});

}  // namespace manyroots
