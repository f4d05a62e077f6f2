#include "host/analysis/sides.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <manyroots/error.hpp>

#include "host/util/text.hpp"

namespace manyroots::analysis {

std::vector<Axis> find_axes(const System& system, const Side& side) {
  std::vector<Axis> axes;
  for (const bool is_param : {false, true}) {
    const std::vector<std::string>& names = is_param ? system.params() : system.unknowns();
    for (std::size_t i = 0; i < names.size(); ++i) {
      const std::string_view name = names[i];
      const std::string_view rest = name.substr(std::min(side.name.size(), name.size()));
      const bool named =
          name.starts_with(side.name) && (rest.empty() || rest[0] == '[' || rest[0] == '.');
      if (side.name.empty() ? !is_param : named)
        axes.push_back({{names[i], side.low, side.high}, is_param, i});
    }
  }
  if (!axes.empty()) return axes;
  std::vector<std::string> names = system.unknowns();
  names.insert(names.end(), system.params().begin(), system.params().end());
  throw InputError(fmt::format("'{}' is neither an unknown nor a param of the equations.{}",
                               util::printable(side.name), util::suggestion(side.name, names)));
}

std::vector<Axis> resolve_box(const System& system, const Box& box) {
  std::vector<Axis> axes;
  const auto is_taken = [&](const Axis& axis) {
    return std::ranges::any_of(
        axes, [&](const Axis& other) { return other.side.name == axis.side.name; });
  };
  for (const Side& side : box) {
    if (!(side.low < side.high) || !std::isfinite(side.high - side.low)) {
      throw InputError(fmt::format(
          "the box{}{} runs from {} to {}; it must be finite, with the low end first",
          side.name.empty() ? "" : " for ", util::printable(side.name), side.low, side.high));
    }
    for (const Axis& axis : find_axes(system, side)) {
      const auto names_it = [&](const Side& other) {
        return !other.name.empty() &&
               std::ranges::any_of(find_axes(system, other),
                                   [&](const Axis& a) { return a.side.name == axis.side.name; });
      };
      if (side.name.empty() && std::ranges::any_of(box, names_it)) continue;
      if (is_taken(axis)) throw InputError(fmt::format("the box gives '{}' twice", axis.side.name));
      axes.push_back(axis);
    }
  }
  return axes;
}

}  // namespace manyroots::analysis
