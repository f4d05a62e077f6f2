#include "host/analysis/entropy.hpp"

#include <algorithm>
#include <array>
#include <cmath>

namespace manyroots::analysis {
namespace {

constexpr std::size_t box_side = EntropySums::box_side;
constexpr std::size_t box_pixels = box_side * box_side;

double box_entropy(const std::int32_t* corner, std::size_t stride, std::size_t rows,
                   std::size_t columns) {
  static const auto logarithms = [] {
    std::array<double, box_pixels + 1> table{};
    for (std::size_t k = 1; k < table.size(); ++k) table[k] = std::log(static_cast<double>(k));
    return table;
  }();
  std::array<std::int32_t, box_pixels> labels{};
  for (std::size_t r = 0; r < rows; ++r)
    std::copy_n(corner + r * stride, columns, &labels[r * columns]);
  const std::size_t total = rows * columns;
  double sum = 0;
  for (std::size_t left = total; left > 0;) {
    const std::int32_t label = labels[0];
    std::size_t others = 0;
    for (std::size_t k = 0; k < left; ++k) {
      labels[others] = labels[k];
      others += labels[k] != label ? 1 : 0;
    }
    sum += static_cast<double>(left - others) * (logarithms[total] - logarithms[left - others]);
    left = others;
  }
  return sum / static_cast<double>(total);
}

}  // namespace

void EntropySums::add(std::span<const std::int32_t> labels, std::size_t width) {
  const std::size_t height = labels.size() / width;
  for (std::size_t top = 0; top < height; top += box_side) {
    const std::size_t rows = std::min(box_side, height - top);
    for (std::size_t left = 0; left < width; left += box_side) {
      const std::size_t columns = std::min(box_side, width - left);
      const std::int32_t* corner = &labels[top * width + left];
      ++boxes;
      if (rows == box_side && columns == box_side) {
        std::int32_t differences = 0;
        for (std::size_t r = 0; r < box_side; ++r) {
          for (std::size_t c = 0; c < box_side; ++c)
            differences |= corner[r * width + c] ^ corner[0];
        }
        if (differences == 0) continue;
      }
      const double value = box_entropy(corner, width, rows, columns);
      entropy += value;
      mixed_boxes += value > 0 ? 1 : 0;
    }
  }
}

EntropySums& EntropySums::operator+=(const EntropySums& other) {
  entropy += other.entropy;
  boxes += other.boxes;
  mixed_boxes += other.mixed_boxes;
  return *this;
}

}  // namespace manyroots::analysis
