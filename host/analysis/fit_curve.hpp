#pragma once

#include <functional>
#include <manyroots/batch.hpp>
#include <manyroots/system.hpp>
#include <span>

namespace manyroots::analysis {

/// What a picture of one fit shows.
struct FitCurve {
  using Points = std::vector<std::pair<double, double>>;

  std::string x_name;
  std::string y_name;
  /// Both are empty unless each equation sets something that is known against the unknowns.
  Points data;
  Points curve;
  /// The data less the curve, with their weights; else left side less right.
  Points residuals;
};

/// For row 0 of the batch at the answer `x`. If the system has `data` with a value for each
/// equation, the first other than the measured one is the abscissa, and `with_data` makes the
/// system for points between them. Otherwise the equations are numbered.
FitCurve fit_curve(const System& system, const Batch& batch, std::span<const double> x,
                   const std::vector<DataColumn>& data,
                   const std::function<System(const std::vector<DataColumn>&)>& with_data);

}  // namespace manyroots::analysis
