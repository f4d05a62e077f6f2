#include "host/analysis/entropy.hpp"

#include <cmath>

namespace manyroots::analysis {

void EntropySums::add(std::span<const std::int32_t> labels, std::size_t width) {
  const auto height = static_cast<unsigned>(labels.size() / width);
  kernels::basins::BoxTally tally{};
  std::size_t count = 0;
  for (unsigned top = 0; top < height; top += box_side) {
    for (unsigned left = 0; left < width; left += box_side, ++count)
      kernels::basins::tally_box(labels.data(), static_cast<unsigned>(width), height, top, left,
                                 &tally);
  }
  add(tally, count);
}

void EntropySums::add(const kernels::basins::BoxTally& tally, std::size_t all_boxes) {
  for (unsigned total = 2; total <= kernels::basins::BoxTally::pixels; ++total) {
    for (unsigned share = 1; share < total; ++share) {
      const double p = static_cast<double>(share) / total;
      if (tally.shares[total][share] > 0) entropy -= tally.shares[total][share] * p * std::log(p);
    }
  }
  boxes += all_boxes;
  mixed_boxes += tally.mixed_boxes;
}

EntropySums& EntropySums::operator+=(const EntropySums& other) {
  entropy += other.entropy;
  boxes += other.boxes;
  mixed_boxes += other.mixed_boxes;
  return *this;
}

}  // namespace manyroots::analysis
