#include "host/analysis/search_box.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <manyroots/error.hpp>

#include "host/backends/job.hpp"
#include "host/backends/scalar/extended_system.hpp"
#include "host/solver/batch.hpp"

namespace manyroots::analysis {

std::vector<Axis> search_axes(const System& system, const Box& box, const Batch& batch, bool lone) {
  std::vector<Axis> axes = resolve_box(system, box);
  for (const Axis& axis : axes) {
    if (axis.is_param)
      throw InputError(fmt::format(
          "'{0}' is a param, and the box is for unknowns; set {0} to one value", axis.side.name));
  }
  backends::ExtendedSystem row(system.model());
  row.load(batch, 0);
  for (std::size_t i = 0; i < system.size(); ++i) {
    const Side bounds{system.unknowns()[i], static_cast<double>(row.bounds().lower[i]),
                      static_cast<double>(row.bounds().upper[i])};
    const auto axis = std::ranges::find(axes, i, &Axis::index);
    if (axis == axes.end()) {
      if (std::isfinite(bounds.high - bounds.low)) axes.push_back({bounds, false, i});
      continue;
    }
    axis->side = {bounds.name, std::max(bounds.low, axis->side.low),
                  std::min(bounds.high, axis->side.high)};
    if (lone && axis->side.low > axis->side.high)
      throw InputError(fmt::format("the box for '{}' lies outside its bounds", bounds.name));
  }
  if (axes.empty() && !system.model()->bounded())
    throw InputError(fmt::format("there is no box to search; give one, such as {}=-10:10",
                                 system.unknowns()[0]));
  return axes;
}

std::vector<double> search_ends(const System& system, const Box& box) {
  const std::size_t n = system.size();
  std::vector<double> ends(n, -HUGE_VAL);
  ends.resize(2 * n, HUGE_VAL);
  for (const Axis& axis : resolve_box(system, box)) {
    ends[axis.index] = axis.side.low - 1e-10 * std::abs(axis.side.low);
    ends[n + axis.index] = axis.side.high + 1e-10 * std::abs(axis.side.high);
  }
  return ends;
}

double point_of_side(double low, double high, double share) {
  if (std::isfinite(high - low)) return low + share * (high - low);
  const double nearest = std::clamp(0.0, low, std::max(low, high));
  const double reach = (1 + std::abs(nearest)) * std::tan(3 * (share - 0.5));
  return nearest == low    ? low + std::abs(reach)
         : nearest == high ? high - std::abs(reach)
                           : std::clamp(reach, low, high);
}

void check_roots_request(const System& system, const RootsRequest& request, const Options& options,
                         const Batch& sample) {
  if (request.starts == 0) throw InputError("starts is 0, but must be at least 1");
  // A proof that there is no root needs no solver, and must not hide a fault in its options.
  backends::make_job(system.model(), options);
  solver::check_batch(*system.model(), sample);
}

}  // namespace manyroots::analysis
