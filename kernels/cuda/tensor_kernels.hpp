#pragma once

#include <manyroots/status.hpp>

#include "kernels/portable.hpp"

// Kernels between a caller's arrays and the columns and results of a batch. Each is a functor that
// is called once for each index, and every pointer is to device memory.

namespace manyroots::kernels::cuda {

struct TensorAxis {
  unsigned long long length;
  /// In elements. It may be zero or negative.
  long long stride;
};

/// The elements of any real array as doubles, in the order of C; an index an element.
struct GatherDoubles {
  const void* first;
  /// NumPy's letter for the kind of number: 'f', 'i' or 'u'.
  int kind;
  int bytes;
  const TensorAxis* axes;
  int axis_count;
  double* values;

  MANYROOTS_INLINE void operator()(unsigned long long index) const {
    long long offset = 0;
    unsigned long long rest = index;
    for (int k = axis_count - 1; k >= 0; --k) {
      offset += static_cast<long long>(rest % axes[k].length) * axes[k].stride;
      rest /= axes[k].length;
    }
    values[index] = element(offset);
  }

  [[nodiscard]] MANYROOTS_INLINE double element(long long offset) const {
    if (kind == 'f') return bytes == 8 ? read<double>(offset) : read<float>(offset);
    const bool has_sign = kind == 'i';
    if (bytes == 1) return has_sign ? read<signed char>(offset) : read<unsigned char>(offset);
    if (bytes == 2) return has_sign ? read<short>(offset) : read<unsigned short>(offset);
    if (bytes == 4) return has_sign ? read<int>(offset) : read<unsigned>(offset);
    return has_sign ? read<long long>(offset) : read<unsigned long long>(offset);
  }

  template <class Number>
  [[nodiscard]] MANYROOTS_INLINE double read(long long offset) const {
    return static_cast<double>(static_cast<const Number*>(first)[offset]);
  }
};

/// An index a row.
struct FlagConverged {
  const Status* status;
  bool* flags;

  MANYROOTS_INLINE void operator()(unsigned long long row) const {
    flags[row] = status[row] == Status::converged;
  }
};

}  // namespace manyroots::kernels::cuda
