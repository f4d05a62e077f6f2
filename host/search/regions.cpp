#include "host/search/regions.hpp"

#include <algorithm>
#include <cmath>

namespace manyroots::search {
namespace {

using EndsView = std::span<const double>;

double gap_along(EndsView a, EndsView b, std::size_t j) {
  const std::size_t n = a.size() / 2;
  return std::max({a[j] - b[n + j], b[j] - a[n + j], 0.0});
}

/// Contraction leaves small gaps between the boxes of one cluster, and rounding smears a double
/// root over its last eight digits.
bool touches(EndsView a, EndsView b) {
  const std::size_t n = a.size() / 2;
  for (std::size_t j = 0; j < n; ++j) {
    const auto [narrower, wider] = std::minmax({a[n + j] - a[j], b[n + j] - b[j]});
    if (gap_along(a, b, j) > 2 * narrower + std::min(0.02 * wider, 1e-3 * std::abs(a[j])) +
                                 1e-7 * std::min(std::abs(a[j]), std::abs(b[j])) + 1e-30)
      return false;
  }
  return true;
}

void widen(Regions::Ends& region, EndsView other) {
  const std::size_t n = region.size() / 2;
  for (std::size_t j = 0; j < n; ++j) {
    region[j] = std::min(region[j], other[j]);
    region[n + j] = std::max(region[n + j], other[n + j]);
  }
}

}  // namespace

void Regions::add(std::span<const double> ends) {
  // A box is most often next to the one before it.
  for (std::size_t k = regions_.size(); k-- > 0;) {
    if (!touches(regions_[k], ends)) continue;
    widen(regions_[k], ends);
    std::swap(regions_[k], regions_.back());
    return;
  }
  regions_.emplace_back(ends.begin(), ends.end());
  if (regions_.size() > 2 * most_kept) reduce(most_kept);
}

void Regions::reduce(std::size_t most) {
  if (regions_.empty()) return;
  const std::size_t n = regions_[0].size() / 2;
  Ends whole = regions_[0];
  for (const Ends& region : regions_) widen(whole, region);
  const auto distance = [&](const Ends& a, const Ends& b) {
    if (touches(a, b)) return -1.0;
    double sum = 0;
    for (std::size_t j = 0; j < n; ++j) {
      if (gap_along(a, b, j) > 0)
        sum += std::min(1.0, gap_along(a, b, j) / (whole[n + j] - whole[j]));
    }
    return sum;
  };
  while (regions_.size() > 1) {
    std::tuple<double, std::size_t, std::size_t> nearest(HUGE_VAL, 0, 1);
    for (std::size_t a = 0; a < regions_.size() && std::get<0>(nearest) >= 0; ++a) {
      for (std::size_t b = a + 1; b < regions_.size(); ++b)
        nearest = std::min(nearest, {distance(regions_[a], regions_[b]), a, b});
    }
    const auto [apart, kept, joined] = nearest;
    if (apart >= 0 && regions_.size() <= most) break;
    widen(regions_[kept], regions_[joined]);
    regions_.erase(regions_.begin() + static_cast<std::ptrdiff_t>(joined));
  }
  std::ranges::sort(regions_);
}

}  // namespace manyroots::search
