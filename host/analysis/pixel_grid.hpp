#pragma once

#include <array>
#include <manyroots/basins.hpp>

#include "host/analysis/sides.hpp"
#include "kernels/basins/windows.hpp"

namespace manyroots::analysis {

/// The centres of a picture's pixels as a batch, top row first.
class PixelGrid {
 public:
  /// Throws an InputError unless the request has two axes and a size within the limit.
  PixelGrid(const System& system, const BasinsRequest& request);

  [[nodiscard]] const std::array<Axis, 2>& axes() const { return axes_; }
  [[nodiscard]] std::size_t width() const { return width_; }
  [[nodiscard]] std::size_t height() const { return height_; }
  [[nodiscard]] bool has_param() const { return axes_[0].is_param || axes_[1].is_param; }
  [[nodiscard]] bool has_two_params() const { return axes_[0].is_param && axes_[1].is_param; }

  /// The sets of a strip's pixels that have the same params.
  [[nodiscard]] kernels::basins::Cells cells() const {
    const auto width = static_cast<unsigned>(width_);
    return {axes_[0].is_param ? 1 : width, axes_[1].is_param ? ~0U : axes_[0].is_param ? width : 1};
  }

  [[nodiscard]] Batch batch(std::size_t first_row, std::size_t rows) const {
    return {rows * width_, starts_, params_, first_row * width_};
  }

 private:
  std::array<Axis, 2> axes_;
  std::size_t width_;
  std::size_t height_;
  std::vector<Column> starts_;
  std::vector<Column> params_;
};

}  // namespace manyroots::analysis
