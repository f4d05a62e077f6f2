#include "host/analysis/windows.hpp"

#include <algorithm>

namespace manyroots::analysis {

void Windows::add(unsigned cell, std::span<const Extent> sides) {
  n_ = static_cast<unsigned>(sides.size());
  sides_.insert(sides_.end(), sides.begin(), sides.end());
  keys_.push_back(
      {cell, static_cast<unsigned>(size()), kernels::basins::project(sides.data(), n_).low, 0});
}

kernels::basins::WindowIndex Windows::index() {
  const auto count = static_cast<unsigned>(size());
  for (unsigned begin = 0, end = 0; sorted_ < count && begin < count; begin = end) {
    end = begin + kernels::basins::first_run(count - begin);
    if (end <= sorted_) continue;
    std::sort(keys_.begin() + begin, keys_.begin() + end, [](const auto& a, const auto& b) {
      return std::pair(a.cell, a.low) < std::pair(b.cell, b.low);
    });
    for (unsigned k = begin; k < end; ++k) {
      keys_[k].highest = kernels::basins::project((*this)[keys_[k].window], n_).high;
      if (k > begin && keys_[k - 1].cell == keys_[k].cell)
        keys_[k].highest = std::max(keys_[k].highest, keys_[k - 1].highest);
    }
  }
  sorted_ = count;
  return {sides_.data(), keys_.data(), count, n_};
}

}  // namespace manyroots::analysis
