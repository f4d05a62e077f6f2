#pragma once

#include <cstdint>
#include <functional>
#include <manyroots/basins.hpp>

#include "kernels/basins/runs.hpp"

namespace manyroots::analysis {

using kernels::basins::RunCode;

/// The pixels of a strip, as runs that end with each row.
struct StripPixels {
  RunCode code;
  std::vector<unsigned> words = {};
};

/// Turns runs into the rows that a caller gets: a few at a time, so that they stay in the
/// processor's cache.
class PixelDecoder {
 public:
  explicit PixelDecoder(std::size_t width) : width_(width) {}

  /// `final_labels` has an entry for each root of the strip.
  void decode(const StripPixels& pixels, std::span<const std::size_t> final_labels,
              std::size_t first_row, const std::function<void(const PixelRows&)>& take);

 private:
  std::size_t width_;
  std::vector<std::int32_t> labels_;
  std::vector<std::int32_t> iterations_;
};

}  // namespace manyroots::analysis
