#pragma once

#include <manyroots/basins.hpp>

#include "host/figures/figures.hpp"

namespace manyroots::cli {

/// A point for a legend: "(3, 2)", or "z = 0.5 + 0.87i".
std::string point_text(const std::vector<std::string>& names, std::span<const double> x);

/// A scale from light at 0 to dark at 1.
figures::Colour sequential(double share);

/// Gives each pixel its colour.
class BasinColours {
 public:
  /// The hue tells the root, and the shade the iterations.
  static BasinColours by_root(const Basins& basins,
                              const std::vector<figures::Colour>& root_colours, int fewest,
                              int most);
  static BasinColours by_iterations(int fewest, int most);

  void paint(std::span<const std::int32_t> labels, std::span<const std::int32_t> iterations,
             std::span<figures::Colour> pixels) const;
  [[nodiscard]] figures::ColourBar bar(const Basins& basins) const;

 private:
  int fewest_ = 0;
  int levels_ = 1;
  /// For each root, where its shades begin; empty if the root plays no part.
  std::vector<std::size_t> first_shades_;
  /// The bar's come first.
  std::vector<figures::Colour> shades_;
};

/// The iterations that nearly all converged starts stay within.
std::pair<int, int> usual_iterations(const Basins& basins);

/// Which roots a legend has room for, and the colour of every root.
struct RootKey {
  std::vector<figures::Colour> colours;
  /// In order.
  std::vector<std::size_t> listed;
  /// The starts that reach any other root.
  std::uint64_t other_starts = 0;

  explicit RootKey(const Basins& basins);
  /// With many roots, hue alone does not tell which is which.
  [[nodiscard]] bool is_numbered() const { return listed.size() > 7; }
};

/// A map with its axes and markers, whose pixels come a few rows at a time. A large picture is
/// averaged down to what a figure can show.
class BasinMap {
 public:
  BasinMap(const Basins& basins, const RootKey& key);

  void add_row(std::span<const figures::Colour> row);
  figures::Map map;

 private:
  std::size_t shrink_;
  std::size_t rows_left_;
  std::size_t rows_summed_ = 0;
  std::vector<std::array<unsigned, 4>> sums_;
};

std::vector<figures::LegendEntry> root_legend(const Basins& basins, const RootKey& key,
                                              bool with_shares);
/// Failures, and the markers of cycles and fixed points.
std::vector<figures::LegendEntry> failure_legend(const Basins& basins, bool with_shares);
std::string legend_title(const Basins& basins);

}  // namespace manyroots::cli
