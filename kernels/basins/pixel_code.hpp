#pragma once

#include <manyroots/status.hpp>

#include "kernels/portable.hpp"

namespace manyroots::kernels::basins {

/// A pixel's label and iterations in one whole number, of as few bytes as its strip allows.
struct PixelCode {
  static constexpr int least_label = 1 - status_count;

  unsigned label_bits;
  /// 1, 2, 4 or 8.
  unsigned bytes;

  [[nodiscard]] MANYROOTS_INLINE static PixelCode fitting(unsigned roots,
                                                          unsigned most_iterations) {
    PixelCode code = {0, 1};
    while ((1ULL << code.label_bits) < roots + static_cast<unsigned>(-least_label))
      ++code.label_bits;
    const auto largest = code.encode<unsigned long long>(0, static_cast<int>(most_iterations)) |
                         ((1ULL << code.label_bits) - 1);
    while (code.bytes < 8 && largest >> (8 * code.bytes) != 0) code.bytes *= 2;
    return code;
  }

  template <class Code>
  [[nodiscard]] MANYROOTS_INLINE Code encode(int label, int iterations) const {
    return static_cast<Code>(static_cast<Code>(iterations) << label_bits |
                             static_cast<Code>(label - least_label));
  }
  [[nodiscard]] MANYROOTS_INLINE int label(unsigned long long code) const {
    return static_cast<int>(code & ((1ULL << label_bits) - 1)) + least_label;
  }
  [[nodiscard]] MANYROOTS_INLINE int iterations(unsigned long long code) const {
    return static_cast<int>(code >> label_bits);
  }

  /// Calls `work` with a value of the type that holds a code.
  template <class Work>
  MANYROOTS_INLINE void with_type(const Work& work) const {
    if (bytes == 1) return work(static_cast<unsigned char>(0));
    if (bytes == 2) return work(static_cast<unsigned short>(0));
    if (bytes == 4) return work(0U);
    work(0ULL);
  }
};

}  // namespace manyroots::kernels::basins
