#pragma once

#include <cstdint>
#include <manyroots/basins.hpp>
#include <string_view>

#include "kernels/basins/pixel_code.hpp"

namespace manyroots::analysis {

/// Turns the codes of a strip into the rows that a caller gets.
class PixelDecoder {
 public:
  /// `final_labels` has an entry for each root of the strip.
  void begin_strip(kernels::basins::PixelCode code, std::span<const std::size_t> final_labels);
  /// Valid until the next call.
  PixelRows decode(std::size_t first_row, std::string_view codes);

 private:
  template <class Code>
  void decode_as(const char* codes, std::size_t count);

  kernels::basins::PixelCode code_ = {};
  /// From the least label up.
  std::vector<std::int32_t> final_labels_;
  std::vector<std::int32_t> labels_;
  std::vector<std::int32_t> iterations_;
};

}  // namespace manyroots::analysis
