#pragma once

#include <manyroots/status.hpp>

#include "kernels/portable.hpp"

// Neighbouring pixels mostly agree, so they are counted and stored a run at a time. A label is the
// number of a root, or minus a status.

namespace manyroots::kernels::basins {

struct Run {
  int label;
  int iterations;
  unsigned length;
};

/// Pixels that lie `stride` apart.
struct PixelLine {
  const int* labels;
  const int* iterations;
  unsigned count;
  unsigned long long stride = 1;

  template <class Visit>
  MANYROOTS_INLINE void for_each_run(const Visit& visit) const {
    for (unsigned long long begin = 0, end = 0; begin < count; begin = end) {
      const int label = labels[begin * stride];
      const int taken = iterations[begin * stride];
      ++end;
      while (end < count &&
             ((labels[end * stride] ^ label) | (iterations[end * stride] ^ taken)) == 0)
        ++end;
      visit(Run{label, taken, static_cast<unsigned>(end - begin)});
    }
  }
};

/// A run in one word of 32 bits, or in two if a strip's labels and iterations need more.
struct RunCode {
  static constexpr int least_label = 1 - status_count;

  unsigned label_bits = 0;
  unsigned iteration_bits = 0;

  [[nodiscard]] MANYROOTS_INLINE static RunCode fitting(unsigned roots, unsigned most_iterations) {
    RunCode code;
    while (roots + static_cast<unsigned>(-least_label) > 1ULL << code.label_bits) ++code.label_bits;
    while (most_iterations >= 1ULL << code.iteration_bits) ++code.iteration_bits;
    return code;
  }

  [[nodiscard]] MANYROOTS_INLINE unsigned words() const {
    return label_bits + iteration_bits > 32 ? 2 : 1;
  }

  /// Returns the number of words, and writes them unless `codes` is null.
  MANYROOTS_INLINE unsigned encode(const PixelLine& line, unsigned* codes) const {
    const unsigned long long longest = 1ULL << (32 * words() - label_bits - iteration_bits);
    unsigned count = 0;
    line.for_each_run([&](const Run& run) {
      for (unsigned long long left = run.length; left > 0; count += words()) {
        const unsigned long long length = left < longest ? left : longest;
        const unsigned long long code =
            ((length - 1) << iteration_bits | static_cast<unsigned>(run.iterations)) << label_bits |
            static_cast<unsigned>(run.label - least_label);
        if (codes != nullptr) codes[count] = static_cast<unsigned>(code);
        if (codes != nullptr && words() == 2) codes[count + 1] = static_cast<unsigned>(code >> 32);
        left -= length;
      }
    });
    return count;
  }

  [[nodiscard]] MANYROOTS_INLINE Run decode(const unsigned* first) const {
    const unsigned long long code =
        words() == 2 ? static_cast<unsigned long long>(first[1]) << 32 | first[0] : first[0];
    return {static_cast<int>(code & ((1ULL << label_bits) - 1)) + least_label,
            static_cast<int>(code >> label_bits & ((1ULL << iteration_bits) - 1)),
            static_cast<unsigned>(code >> label_bits >> iteration_bits) + 1};
  }
};

}  // namespace manyroots::kernels::basins
