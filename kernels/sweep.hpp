#pragma once

#include "kernels/portable.hpp"

namespace manyroots::kernels {

/// Evenly spaced points with both ends exact. Host and device share it so that their bits agree.
struct Sweep {
  double first;
  double last;
  double spacing;
  unsigned long long count;

  MANYROOTS_INLINE static Sweep between(double first, double last, unsigned long long count) {
    const double spacing = count > 1 ? (last - first) / static_cast<double>(count - 1) : 0;
    return {first, count > 1 ? last : first, spacing, count};
  }

  /// Any point but the last.
  [[nodiscard]] MANYROOTS_INLINE double inner_point(double index) const {
#if defined(__CUDA_ARCH__)
    // The intrinsics are never fused into a multiply-add, which would round differently.
    return __dadd_rn(first, __dmul_rn(index, spacing));
#else
    return first + index * spacing;
#endif
  }

  [[nodiscard]] MANYROOTS_INLINE double point(unsigned long long index) const {
    return index + 1 == count ? last : inner_point(static_cast<double>(index));
  }
};

}  // namespace manyroots::kernels
