#pragma once

#include <cstdint>
#include <span>

#include "kernels/basins/tallies.hpp"

namespace manyroots::analysis {

/// Basin entropy, after Daza et al., Scientific Reports 6 (2016) 31416. Each root and each status
/// of failure is one outcome.
struct EntropySums {
  static constexpr std::size_t box_side = kernels::basins::BoxTally::side;

  double entropy = 0;
  std::uint64_t boxes = 0;
  std::uint64_t mixed_boxes = 0;

  /// Whole rows of labels, from a row that is a multiple of box_side. Boxes at the edges are
  /// smaller.
  void add(std::span<const std::int32_t> labels, std::size_t width);
  void add(const kernels::basins::BoxTally& tally, std::size_t all_boxes);
  EntropySums& operator+=(const EntropySums& other);
};

}  // namespace manyroots::analysis
