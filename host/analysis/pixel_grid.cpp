#include "host/analysis/pixel_grid.hpp"

#include <fmt/format.h>

#include <manyroots/error.hpp>

#include "host/util/text.hpp"

namespace manyroots::analysis {

PixelGrid::PixelGrid(const System& system, const BasinsRequest& request)
    : width_(request.width),
      height_(request.height),
      starts_(system.size()),
      params_(system.params().size()) {
  constexpr std::size_t longest_side = 32768;
  if (width_ < 1 || height_ < 1 || width_ > longest_side || height_ > longest_side) {
    throw InputError(
        fmt::format("the size is {}x{}, but a side must be from 1 to the limit of 32,768 pixels",
                    width_, height_));
  }
  const std::vector<Axis> axes = resolve_box(system, request.box);
  if (axes.size() != 2) {
    const auto& names = system.unknowns();
    const std::string advice =
        names.size() > 1 ? fmt::format("name two, such as {}=-2:2 {}=-2:2", names[0], names[1])
                         : fmt::format("add a param as the other, or declare complex {}", names[0]);
    throw InputError(fmt::format("a picture has two axes, but the box has {}; {}",
                                 util::counted(axes.size(), "side"), advice));
  }
  axes_ = {axes[0], axes[1]};
  for (const bool vertical : {false, true}) {
    const Axis& axis = axes_[vertical ? 1 : 0];
    const std::size_t count = vertical ? height_ : width_;
    const double half_pixel = (axis.side.high - axis.side.low) / static_cast<double>(2 * count);
    const double low = axis.side.low + half_pixel;
    const double high = axis.side.high - half_pixel;
    (axis.is_param ? params_ : starts_)[axis.index] =
        vertical ? Column::sweep(high, low, count, width_) : Column::sweep(low, high, count);
  }
}

}  // namespace manyroots::analysis
