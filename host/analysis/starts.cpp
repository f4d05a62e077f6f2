#include "host/analysis/starts.hpp"

#include <algorithm>
#include <boost/random/sobol.hpp>
#include <cmath>
#include <random>

namespace manyroots::analysis {
namespace {

/// Maps [0, 1) evenly onto the logarithm of |x|, on both sides of zero if the side holds it.
double by_magnitude(const Side& side, double share) {
  const double top = std::max(std::abs(side.low), std::abs(side.high));
  const bool holds_zero = side.low <= 0 && side.high >= 0;
  const double bottom =
      holds_zero ? std::min(top * 1e-6, 1e-4) : std::min(std::abs(side.low), std::abs(side.high));
  const auto span = [&](double end) { return end > bottom ? std::log(end) - std::log(bottom) : 0; };
  const double below = span(-side.low);
  const double position = share * (below + span(side.high)) - below;
  return std::clamp(std::copysign(std::exp(std::log(bottom) + std::abs(position)), position),
                    side.low, side.high);
}

bool is_wide(const Side& side) {
  return side.high - side.low > 100 * std::min(std::abs(side.low), std::abs(side.high)) ||
         (side.low < 0 && side.high > 0);
}

}  // namespace

SobolBatch::SobolBatch(const System& system, std::vector<Axis> axes, std::uint64_t seed,
                       bool over_magnitudes)
    : axes_(std::move(axes)),
      over_magnitudes_(over_magnitudes),
      scrambles_(axes_.size() + 1),
      starts_(system.size()),
      params_(system.params().size()) {
  std::ranges::generate(scrambles_, std::mt19937_64(seed));
}

const Batch& SobolBatch::fill(std::uint64_t first, std::size_t count) {
  const std::size_t width = axes_.size();
  // The last dimension picks between the two spreads. Past Boost's table, dimensions repeat.
  std::vector<std::uint64_t> point(
      std::min<std::size_t>(width + 1, boost::random::default_sobol_table::max_dimension));
  boost::random::sobol sequence(point.size());
  sequence.seed(first);
  values_.resize(count * width);
  for (std::size_t row = 0; row < count; ++row) {
    sequence.generate(point.begin(), point.end());
    const auto share = [&](std::size_t k) {
      return static_cast<double>((point[k % point.size()] ^ scrambles_[k]) >> 11) * 0x1p-53;
    };
    const bool logarithmic = over_magnitudes_ && share(width) < 0.5;
    for (std::size_t k = 0; k < width; ++k) {
      const Side& side = axes_[k].side;
      values_[row * width + k] = logarithmic && is_wide(side)
                                     ? by_magnitude(side, share(k))
                                     : side.low + share(k) * (side.high - side.low);
    }
  }
  for (std::size_t k = 0; k < width && count > 0; ++k) {
    (axes_[k].is_param ? params_ : starts_)[axes_[k].index] =
        Column::of(std::span(values_).subspan(k), width);
  }
  batch_ = {.rows = count, .starts = starts_, .params = params_};
  return batch_;
}

const Batch& NearbyBatch::fill(std::span<const double> root, const std::vector<Axis>& axes) {
  const std::size_t n = root.size();
  values_.resize(rows * n);
  starts_.clear();
  for (std::size_t i = 0; i < n; ++i) {
    const auto axis = std::ranges::find(axes, i, &Axis::index);
    const double side = axis != axes.end() ? axis->side.high - axis->side.low : 1;
    for (std::size_t row = 0; row < rows; row += 2) {
      const double share = std::pow(1e-10, static_cast<double>(row) / rows);
      const double distance = root[i] != 0 ? share * root[i] : std::pow(share, 6) * side;
      const double offset = distance * (random_() % 2 == 0 ? 1 : -1) *
                            (1 - static_cast<double>(random_() % 256) / 1024);
      values_[i * rows + row] = root[i] + offset;
      values_[i * rows + row + 1] = root[i] - offset;
    }
    starts_.push_back(Column::of(std::span(values_).subspan(i * rows, rows)));
  }
  batch_ = {.rows = rows, .starts = starts_};
  return batch_;
}

}  // namespace manyroots::analysis
