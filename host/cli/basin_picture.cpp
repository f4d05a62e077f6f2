#include "host/cli/basin_picture.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <cmath>
#include <map>
#include <numeric>

#include "host/cli/console.hpp"
#include "host/util/text.hpp"

namespace manyroots::cli {
namespace {

using figures::Colour;
using figures::Shape;

constexpr Colour black = 0x000000;
constexpr Colour white = 0xFFFFFF;
constexpr Colour grey = 0xBBBBBB;

Colour mix(Colour from, Colour to, double share) {
  Colour result = 0;
  for (const int shift : {16, 8, 0}) {
    result |= static_cast<Colour>(
                  std::lround((from >> shift & 255) * (1 - share) + (to >> shift & 255) * share))
              << shift;
  }
  return result;
}

/// Points of the viridis map of van der Walt and Smith, from its light end to short of its darkest.
Colour sequential(double share) {
  static constexpr std::array<Colour, 8> stops = {0xFDE725, 0xADDC30, 0x5EC962, 0x28AE80,
                                                  0x21918C, 0x2C728E, 0x3B528B, 0x472D7B};
  const double place = share * (stops.size() - 1);
  const std::size_t stop = std::min(static_cast<std::size_t>(place), stops.size() - 2);
  return mix(stops[stop], stops[stop + 1], place - static_cast<double>(stop));
}

std::string number_text(double value) {
  std::string text = fmt::format("{:.6g}", value);
  return text.starts_with('-') ? "−" + text.substr(1) : text;
}

bool is_one_complex(const std::vector<std::string>& names) {
  return names.size() == 2 && names[0].ends_with(".re");
}

std::array<double, 2> place_of(const Basins& basins, std::span<const double> x) {
  std::array<double, 2> place{};
  for (std::size_t k = 0; k < 2; ++k) {
    const std::size_t index =
        std::ranges::find(basins.names, basins.axes[k].name) - basins.names.begin();
    place[k] = x[index];
  }
  return place;
}

bool has_marked_cycle(const Basins& basins, bool fixed) {
  return std::ranges::any_of(basins.cycles, [&](const Basins::Cycle& cycle) {
    return (cycle.points.size() == 1) == fixed;
  });
}

}  // namespace

std::string point_text(const std::vector<std::string>& names, std::span<const double> x) {
  if (is_one_complex(names)) {
    if (x[1] == 0 || x[0] == 0) return x[1] == 0 ? number_text(x[0]) : number_text(x[1]) + "i";
    return fmt::format("{} {} {}i", number_text(x[0]), x[1] < 0 ? "−" : "+",
                       number_text(std::abs(x[1])));
  }
  constexpr std::size_t most = 4;
  std::string text;
  for (std::size_t i = 0; i < std::min(x.size(), most); ++i)
    text += (i > 0 ? ", " : "(") + number_text(x[i]);
  return text + (x.size() > most ? ", …)" : ")");
}

std::pair<int, int> usual_iterations(const Basins& basins) {
  const auto& counts = basins.iteration_counts;
  const double total =
      static_cast<double>(std::accumulate(counts.begin(), counts.end(), std::uint64_t{0}));
  const auto quantile = [&](double share) {
    double seen = 0;
    std::size_t k = 0;
    while (k + 1 < counts.size() && (seen += static_cast<double>(counts[k])) < share * total) ++k;
    return static_cast<int>(k);
  };
  const int fewest = quantile(1e-9);
  return {fewest, std::max(quantile(0.99), fewest + 1)};
}

BasinColours BasinColours::by_root(const Basins& basins, const std::vector<Colour>& root_colours,
                                   int fewest, int most) {
  BasinColours colours;
  colours.fewest_ = fewest;
  colours.levels_ = most - fewest + 1;
  std::map<Colour, std::size_t> places;
  const auto shades_of = [&](Colour hue) {
    const auto [place, is_new] = places.try_emplace(hue, colours.shades_.size());
    for (int level = 0; is_new && level < colours.levels_; ++level) {
      // From a little lighter to much darker, but never near the black of a failure.
      const double darkness = 0.75 * level / (colours.levels_ - 1) - 0.25;
      colours.shades_.push_back(mix(hue, darkness < 0 ? white : black, std::abs(darkness)));
    }
    return place->second;
  };
  shades_of(grey);
  for (std::size_t root = 0; root < basins.roots.size(); ++root)
    colours.first_shades_.push_back(shades_of(root_colours[root]));
  return colours;
}

BasinColours BasinColours::by_iterations(int fewest, int most) {
  BasinColours colours;
  colours.fewest_ = fewest;
  colours.levels_ = most - fewest + 1;
  for (int level = 0; level < colours.levels_; ++level)
    colours.shades_.push_back(sequential(1.0 * level / (colours.levels_ - 1)));
  return colours;
}

void BasinColours::paint(std::span<const std::int32_t> labels,
                         std::span<const std::int32_t> iterations, std::span<Colour> pixels) const {
  for (std::size_t k = 0; k < labels.size(); ++k) {
    const int level = std::clamp(iterations[k] - fewest_, 0, levels_ - 1);
    pixels[k] = labels[k] < 0
                    ? black
                    : shades_[(first_shades_.empty() ? 0 : first_shades_[labels[k]]) + level];
  }
}

figures::ColourBar BasinColours::bar(const Basins& basins) const {
  const auto beyond =
      std::span(basins.iteration_counts)
          .subspan(std::min<std::size_t>(fewest_ + levels_, basins.iteration_counts.size() - 1));
  return {"Iterations",
          fewest_,
          {shades_.begin(), shades_.begin() + levels_},
          std::ranges::any_of(beyond, [](auto count) { return count > 0; })};
}

RootKey::RootKey(const Basins& basins)
    : colours(basins.roots.size(), grey), listed(basins.roots.size()) {
  std::iota(listed.begin(), listed.end(), 0);
  std::ranges::stable_sort(listed, std::greater{},
                           [&](std::size_t root) { return basins.roots[root].count; });
  // Roots with a visible basin get a colour, in turn along their order so that neighbours differ.
  std::size_t visible = std::min(listed.size(), figures::palette.size());
  while (visible < listed.size() &&
         basins.roots[listed[visible]].count * 1000 >= basins.summary.rows())
    ++visible;
  std::vector<std::size_t> coloured(listed.begin(),
                                    listed.begin() + static_cast<std::ptrdiff_t>(visible));
  std::ranges::sort(coloured);
  for (std::size_t k = 0; k < coloured.size(); ++k)
    colours[coloured[k]] = figures::palette[k % figures::palette.size()];
  constexpr std::size_t longest_legend = 20;
  listed.resize(std::min(visible, longest_legend));
  std::ranges::sort(listed);
  other_starts = basins.summary.count(Status::converged);
  for (const std::size_t root : listed) other_starts -= basins.roots[root].count;
}

BasinMap::BasinMap(const Basins& basins, const RootKey& key) : rows_left_(basins.height) {
  constexpr std::size_t longest_side = 4096;
  shrink_ = (std::max(basins.width, basins.height) + longest_side - 1) / longest_side;
  const auto shrunk = [&](std::size_t length) {
    return static_cast<int>((length + shrink_ - 1) / shrink_);
  };
  map = {"", basins.axes[0], basins.axes[1], shrunk(basins.width), shrunk(basins.height)};
  map.pixels.reserve(static_cast<std::size_t>(map.width) * map.height);
  const bool is_plane =
      basins.axes[0].name.ends_with(".re") && basins.axes[1].name.ends_with(".im");
  for (Side* side : {&map.horizontal, &map.vertical}) {
    if (is_plane)
      side->name =
          (side == &map.horizontal ? "Re " : "Im ") + side->name.substr(0, side->name.size() - 3);
  }
  for (std::size_t root = 0; root < basins.roots.size(); ++root) {
    const auto [x, y] = place_of(basins, basins.roots[root].x);
    const auto number = std::ranges::find(key.listed, root);
    const bool numbered = key.is_numbered() && number != key.listed.end();
    if (key.colours[root] != grey)
      map.markers.push_back(
          {x, y, Shape::dot, numbered ? std::to_string(number - key.listed.begin() + 1) : ""});
  }
  for (const Basins::Cycle& cycle : basins.cycles) {
    for (const auto& point : cycle.points) {
      const auto [x, y] = place_of(basins, point);
      map.markers.push_back({x, y, cycle.points.size() == 1 ? Shape::cross : Shape::diamond});
    }
  }
}

void BasinMap::add_row(std::span<const Colour> row) {
  if (shrink_ == 1) {
    map.pixels.insert(map.pixels.end(), row.begin(), row.end());
    return;
  }
  sums_.resize(map.width);
  for (std::size_t x = 0; x < row.size(); ++x) {
    auto& sum = sums_[x / shrink_];
    sum = {sum[0] + (row[x] >> 16), sum[1] + (row[x] >> 8 & 255), sum[2] + (row[x] & 255),
           sum[3] + 1};
  }
  if (--rows_left_ > 0 && ++rows_summed_ % shrink_ != 0) return;
  for (const auto& [red, green, blue, count] : sums_)
    map.pixels.push_back(red / count << 16 | green / count << 8 | blue / count);
  sums_.clear();
}

std::vector<figures::LegendEntry> root_legend(const Basins& basins, const RootKey& key,
                                              bool with_shares) {
  std::vector<figures::LegendEntry> legend;
  const auto share = [&](std::uint64_t count) {
    return with_shares ? percent_text(count, basins.summary.rows()) : "";
  };
  for (const std::size_t root : key.listed) {
    const std::string number = key.is_numbered() ? fmt::format("{}:  ", legend.size() + 1) : "";
    legend.push_back({key.colours[root], Shape::patch,
                      number + point_text(basins.names, basins.roots[root].x),
                      share(basins.roots[root].count)});
  }
  const std::size_t unlisted = basins.roots.size() - key.listed.size();
  const bool all_grey = static_cast<std::size_t>(std::ranges::count(key.colours, grey)) == unlisted;
  if (unlisted > 0)
    legend.push_back({grey, Shape::patch,
                      util::counted(unlisted, "other root") + (all_grey ? "" : ", some in colour"),
                      share(key.other_starts)});
  return legend;
}

std::vector<figures::LegendEntry> failure_legend(const Basins& basins, bool with_shares) {
  std::vector<figures::LegendEntry> legend;
  const std::uint64_t failures = basins.summary.rows() - basins.summary.count(Status::converged);
  if (failures > 0)
    legend.push_back({black, Shape::patch, "no root reached",
                      with_shares ? percent_text(failures, basins.summary.rows()) : ""});
  const auto add_marker = [&](Shape shape, const std::string& text, std::uint64_t count) {
    legend.push_back(
        {white, shape, text, with_shares ? percent_text(count, basins.summary.rows()) : ""});
  };
  if (has_marked_cycle(basins, true))
    add_marker(Shape::cross, "a fixed point, no root", basins.orbits.fixed_point);
  if (has_marked_cycle(basins, false)) add_marker(Shape::diamond, "a cycle", basins.orbits.cycle);
  return legend;
}

std::string legend_title(const Basins& basins) {
  if (is_one_complex(basins.names)) return "Roots";
  const std::size_t shown = std::min<std::size_t>(basins.names.size(), 4);
  const std::string names =
      fmt::format("({}{})", fmt::join(std::span(basins.names).first(shown), ", "),
                  shown < basins.names.size() ? ", …" : "");
  return util::printable((basins.has_branches ? "Branches through " : "Roots ") + names, 44);
}

}  // namespace manyroots::cli
