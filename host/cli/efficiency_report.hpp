#pragma once

#include <manyroots/efficiency.hpp>
#include <string>
#include <vector>

#include "host/figures/figures.hpp"

namespace manyroots::cli {

struct SizeRange {
  int first;
  int last;
};

/// cm6 against another method, over a range of sizes.
struct Contest {
  CostModel model;
  std::string rival;
  /// R = log E(cm6) / log E(rival) for each size.
  std::vector<double> ratios;
  /// The sizes at which the winner changes.
  std::vector<int> crossovers;
};

std::string_view model_name(CostModel model);
std::vector<Contest> contests(SizeRange sizes, const UnitCosts& costs);
/// A line for each contest.
std::string contests_text(SizeRange sizes, const UnitCosts& costs);
/// The paper's two figures, and the ratios in both models.
figures::PlotFigure efficiency_figure(SizeRange sizes, const UnitCosts& costs);

}  // namespace manyroots::cli
