#pragma once

#include <cstdint>
#include <span>
#include <vector>

namespace manyroots::analysis {

/// A few pixels of a strip, in order, with the points at which their solves ended.
struct SomePixels {
  std::size_t n = 0;
  std::vector<std::uint32_t> pixels = {};
  std::vector<double> x = {};

  void add(std::size_t pixel, std::span<const double> point) {
    pixels.push_back(static_cast<std::uint32_t>(pixel));
    x.insert(x.end(), point.begin(), point.end());
  }
  [[nodiscard]] std::size_t size() const { return pixels.size(); }
  [[nodiscard]] std::span<const double> point(std::size_t k) const { return {&x[k * n], n}; }
};

}  // namespace manyroots::analysis
