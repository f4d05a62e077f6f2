#include "host/analysis/strip_pixels.hpp"

#include <algorithm>

namespace manyroots::analysis {

void PixelDecoder::decode(const StripPixels& pixels, std::span<const std::size_t> final_labels,
                          std::size_t first_row,
                          const std::function<void(const PixelRows&)>& take) {
  // A run is written in whole blocks, which spares short ones a loop. The next covers the excess.
  constexpr std::size_t block = 16;
  const std::size_t pixels_a_call = (16384 + width_ - 1) / width_ * width_;
  labels_.resize(pixels_a_call + block);
  iterations_.resize(labels_.size());
  const RunCode code = pixels.code;
  const unsigned* const end = pixels.words.data() + pixels.words.size();
  for (const unsigned* next = pixels.words.data(); next < end;) {
    std::size_t count = 0;
    for (; count < pixels_a_call && next < end; next += code.words()) {
      const kernels::basins::Run run = code.decode(next);
      const auto label = run.label < 0 ? run.label : static_cast<int>(final_labels[run.label]);
      for (std::size_t k = count; k < count + run.length; k += block) {
        std::fill_n(&labels_[k], block, label);
        std::fill_n(&iterations_[k], block, run.iterations);
      }
      count += run.length;
    }
    take({first_row, {labels_.data(), count}, {iterations_.data(), count}});
    first_row += count / width_;
  }
}

}  // namespace manyroots::analysis
