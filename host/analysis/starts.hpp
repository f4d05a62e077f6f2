#pragma once

#include <cstdint>
#include <manyroots/batch.hpp>
#include <random>
#include <vector>

#include "host/analysis/sides.hpp"

namespace manyroots::analysis {

/// A batch whose starts, and params, are points of a Sobol sequence over a box.
class SobolBatch {
 public:
  /// With `over_magnitudes`, half of the points spread evenly over the logarithm of a side that
  /// spans many powers of ten. Each seed scrambles the sequence differently.
  SobolBatch(const System& system, std::vector<Axis> axes, std::uint64_t seed,
             bool over_magnitudes);

  /// Points [first, first + count), valid until the next call.
  const Batch& fill(std::uint64_t first, std::size_t count);

 private:
  std::vector<Axis> axes_;
  bool over_magnitudes_;
  std::vector<std::uint64_t> scrambles_;
  std::vector<double> values_;
  std::vector<Column> starts_;
  std::vector<Column> params_;
  Batch batch_;
};

/// Starts around a root, at distances from its tenth digit to its first. Its neighbours may have
/// basins too small for any spread over the whole box.
class NearbyBatch {
 public:
  static constexpr std::size_t rows = 128;

  explicit NearbyBatch(std::uint64_t seed) : random_(seed) {}

  /// Valid until the next call. A zero takes its distances from the side of the box.
  const Batch& fill(std::span<const double> root, const std::vector<Axis>& axes);

 private:
  std::mt19937_64 random_;
  std::vector<double> values_;
  std::vector<Column> starts_;
  Batch batch_;
};

}  // namespace manyroots::analysis
