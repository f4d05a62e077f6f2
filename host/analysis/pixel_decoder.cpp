#include "host/analysis/pixel_decoder.hpp"

#include <algorithm>
#include <cstring>

namespace manyroots::analysis {

void PixelDecoder::begin_strip(kernels::basins::PixelCode code,
                               std::span<const std::size_t> final_labels) {
  code_ = code;
  final_labels_.clear();
  for (int failure = kernels::basins::PixelCode::least_label; failure < 0; ++failure)
    final_labels_.push_back(failure);
  for (const std::size_t label : final_labels)
    final_labels_.push_back(static_cast<std::int32_t>(label));
}

PixelRows PixelDecoder::decode(std::size_t first_row, std::string_view codes) {
  const std::size_t count = codes.size() / code_.bytes;
  labels_.resize(count);
  iterations_.resize(count);
  code_.with_type([&](auto type) { decode_as<decltype(type)>(codes.data(), count); });
  return {first_row, labels_, iterations_};
}

template <class Code>
void PixelDecoder::decode_as(const char* codes, std::size_t count) {
  const kernels::basins::PixelCode code = code_;
  const std::int32_t* final_labels = final_labels_.data() - code.least_label;
  std::int32_t* __restrict labels = labels_.data();
  std::int32_t* __restrict iterations = iterations_.data();
  const auto spread = [&](std::size_t pixel, std::size_t run) {
    Code value = 0;
    std::memcpy(&value, codes + pixel * sizeof value, sizeof value);
    std::fill_n(labels + pixel, run, final_labels[code.label(value)]);
    std::fill_n(iterations + pixel, run, code.iterations(value));
  };
  // Most of a picture is flat, and a block of like pixels takes only a few wide stores.
  constexpr std::size_t block = 16;
  std::size_t pixel = 0;
  for (; pixel + block < count; pixel += block) {
    const char* first = codes + pixel * sizeof(Code);
    if (std::memcmp(first, first + sizeof(Code), block * sizeof(Code)) == 0) {
      spread(pixel, block);
    } else {
      for (std::size_t k = 0; k < block; ++k) spread(pixel + k, 1);
    }
  }
  for (; pixel < count; ++pixel) spread(pixel, 1);
}

}  // namespace manyroots::analysis
