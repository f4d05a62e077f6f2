#pragma once

#include <span>
#include <vector>

namespace manyroots::search {

/// A few boxes that together hold any number of others. Each is n lower ends and n upper ones.
class Regions {
 public:
  using Ends = std::vector<double>;

  void add(std::span<const double> ends);
  /// Joins those that touch, and then the nearest, until no more than `most` are left.
  void reduce(std::size_t most);

  /// In the order of their lower ends, after reduce().
  [[nodiscard]] const std::vector<Ends>& all() const { return regions_; }

  /// So that each of this many double roots has a region, and with it a start, of its own.
  static constexpr std::size_t most_kept = 64;

 private:
  std::vector<Ends> regions_;
};

}  // namespace manyroots::search
