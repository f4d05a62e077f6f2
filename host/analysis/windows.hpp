#pragma once

#include <span>
#include <vector>

#include "kernels/basins/windows.hpp"

namespace manyroots::analysis {

using kernels::basins::Extent;

/// The memory of a kernels::basins::WindowIndex.
class Windows {
 public:
  void add(unsigned cell, std::span<const Extent> sides);

  [[nodiscard]] std::size_t size() const { return keys_.size(); }
  [[nodiscard]] const Extent* operator[](std::size_t window) const { return &sides_[window * n_]; }
  /// Valid until the next add().
  [[nodiscard]] kernels::basins::WindowIndex index();

 private:
  unsigned n_ = 0;
  std::vector<Extent> sides_;
  std::vector<kernels::basins::WindowKey> keys_;
  /// How many keys there were when they were last sorted.
  std::size_t sorted_ = 0;
};

}  // namespace manyroots::analysis
