#include "host/cli/root_pictures.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <manyroots/error.hpp>
#include <map>
#include <utility>

#include "host/cli/basin_picture.hpp"
#include "host/cli/console.hpp"
#include "host/util/text.hpp"
#include "kernels/sweep.hpp"

namespace manyroots::cli {
namespace {

/// What sets a row apart in a picture.
struct RowKind {
  bool is_undecided = false;
  std::size_t roots = 0;
  std::size_t stable = 0;

  static RowKind of(const RowRoots& found, std::size_t row) {
    if (found.complete[row] == 0) return {true};
    RowKind kind{false, found.count(row)};
    for (std::size_t k = found.first[row]; !found.stable.empty() && k < found.first[row + 1]; ++k)
      kind.stable += found.stable[k];
    return kind;
  }
  auto operator<=>(const RowKind&) const = default;
};

class BifurcationDiagram final : public RootPicture {
 public:
  BifurcationDiagram(const System& system, const Sweep& sweep, bool stability)
      : n_(system.size()),
        sweep_(kernels::Sweep::between(sweep.side.low, sweep.side.high, sweep.count)) {
    using Style = figures::Series::Style;
    constexpr std::size_t most_plots = 4;
    for (std::size_t j = 0; j < std::min(n_, most_plots); ++j) {
      figures::Plot& plot =
          plots_.emplace_back(figures::Plot{"", sweep.side.name, system.unknowns()[j]});
      plot.x_values = {sweep.side.low, sweep.side.high};
      plot.series = {{.name = "undecided", .colour = 0xC8C8C8, .style = Style::upright},
                     {.name = stability ? "not stable" : "root",
                      .colour = figures::palette[stability ? 6 : 5],
                      .style = Style::scattered},
                     {.name = "stable", .colour = figures::palette[5], .style = Style::scattered}};
    }
  }

  /// More rows than there are pixels are thinned, but never one at which the roots change in
  /// number.
  void add(const RowRoots& found, std::uint64_t first_row) override {
    constexpr std::uint64_t columns = 2000;
    for (std::size_t row = 0; row < found.complete.size(); ++row) {
      const RowKind kind = RowKind::of(found, row);
      const bool is_last = row + 1 == found.complete.size();
      const bool changes = std::exchange(last_kind_, kind) != kind ||
                           (!is_last && RowKind::of(found, row + 1) != kind);
      if (changes || (first_row + row) % (sweep_.count / columns + 1) == 0)
        keep(found, row, sweep_.point(first_row + row));
    }
  }

  void draw(FigureFile& file, const std::string& title, const std::string& subtitle) override {
    for (figures::Plot& plot : plots_)
      std::erase_if(plot.series,
                    [](const figures::Series& series) { return series.points.empty(); });
    const std::string shown =
        plots_.size() < n_ ? fmt::format("; the first {} of {} unknowns", plots_.size(), n_) : "";
    file.draw(figures::PlotFigure{title, subtitle + shown, plots_});
  }

 private:
  void keep(const RowRoots& found, std::size_t row, double param) {
    for (std::size_t j = 0; j < plots_.size(); ++j) {
      std::vector<figures::Series>& series = plots_[j].series;
      if (found.complete[row] == 0) series[0].points.emplace_back(param, 0);
      for (std::size_t k = found.first[row]; k < found.first[row + 1]; ++k) {
        const bool is_stable = !found.stable.empty() && found.stable[k] != 0;
        series[is_stable ? 2 : 1].points.emplace_back(param, found.x[k * n_ + j]);
      }
    }
  }

  std::size_t n_;
  kernels::Sweep sweep_;
  std::vector<figures::Plot> plots_;
  RowKind last_kind_;
};

/// The first sweep runs across, and the second up.
class CountMap final : public RootPicture {
 public:
  CountMap(const Sweep& across, const Sweep& up, bool stability)
      : across_(across), up_(up), stability_(stability) {
    constexpr std::uint64_t longest_side = 8192;
    if (std::max(across.count, up.count) > longest_side)
      throw InputError(
          fmt::format("a map has at most {} points a side; write a table instead", longest_side));
    cells_.resize(across.count * up.count);
  }

  void add(const RowRoots& found, std::uint64_t first_row) override {
    for (std::size_t row = 0; row < found.complete.size(); ++row) {
      const auto index = static_cast<std::uint32_t>(kinds_.size());
      Kind& kind = kinds_.try_emplace(RowKind::of(found, row), Kind{index}).first->second;
      ++kind.rows;
      const std::uint64_t column = rising(across_, (first_row + row) / up_.count);
      const std::uint64_t line = up_.count - 1 - rising(up_, (first_row + row) % up_.count);
      cells_[line * across_.count + column] = kind.index;
    }
  }

  void draw(FigureFile& file, const std::string& title, const std::string& subtitle) override {
    figures::MapFigure figure{title, subtitle, {}, "Roots", {}, {}};
    const std::vector<figures::Colour> colours = choose_colours(figure);
    for (std::uint32_t& cell : cells_) cell = colours[cell];
    figure.maps.push_back({"", covered(across_), covered(up_), static_cast<int>(across_.count),
                           static_cast<int>(up_.count), std::move(cells_)});
    file.draw(figure);
  }

 private:
  struct Kind {
    std::uint32_t index = 0;
    std::uint64_t rows = 0;
  };

  static std::uint64_t rising(const Sweep& sweep, std::uint64_t point) {
    return sweep.side.low <= sweep.side.high ? point : sweep.count - 1 - point;
  }

  /// Each point is the middle of its pixel.
  static Side covered(const Sweep& sweep) {
    const auto [low, high] = std::minmax(sweep.side.low, sweep.side.high);
    if (sweep.count == 1 || low == high)
      return {sweep.side.name, sweep.side.low - 0.5, sweep.side.low + 0.5};
    const double half = (high - low) / static_cast<double>(sweep.count - 1) / 2;
    return {sweep.side.name, low - half, high + half};
  }

  [[nodiscard]] std::string name_of(const RowKind& kind) const {
    if (kind.is_undecided) return "undecided";
    if (kind.roots == 0) return "no root";
    const std::string roots = util::counted(kind.roots, "root");
    return stability_ ? fmt::format("{}, {} stable", roots, kind.stable) : roots;
  }

  /// A colour for each kind if they are few, and else a scale of the number of roots.
  std::vector<figures::Colour> choose_colours(figures::MapFigure& figure) const {
    std::size_t most = 1;
    for (const auto& [kind, unused] : kinds_) most = std::max(most, kind.roots);
    const auto shade = [&](std::size_t roots) {
      return sequential(static_cast<double>(roots - 1) /
                        static_cast<double>(std::max<std::size_t>(most - 1, 1)));
    };
    const bool are_few = kinds_.size() <= figures::palette.size();
    std::vector<figures::Colour> colours(kinds_.size());
    for (std::size_t taken = 0; const auto& [kind, seen] : kinds_) {
      figures::Colour& colour = colours[seen.index];
      colour = kind.is_undecided ? 0x000000
               : kind.roots == 0 ? 0xE8E8E8
               : are_few         ? figures::palette.at(taken++)
                                 : shade(kind.roots);
      if (are_few || kind.roots == 0)
        figure.legend.push_back(
            {colour, figures::Shape::patch, name_of(kind), percent_text(seen.rows, cells_.size())});
    }
    if (are_few) return colours;
    figures::ColourBar& bar = figure.bar.emplace(figures::ColourBar{"Number of roots", 1, {}});
    for (std::size_t roots = 1; roots <= most; ++roots) bar.colours.push_back(shade(roots));
    return colours;
  }

  Sweep across_;
  Sweep up_;
  bool stability_;
  std::map<RowKind, Kind> kinds_;
  /// The index of each pixel's kind, and at last its colour.
  std::vector<std::uint32_t> cells_;
};

}  // namespace

std::unique_ptr<RootPicture> make_root_picture(const System& system, std::span<const Sweep> sweeps,
                                               bool stability) {
  if (sweeps.size() == 1) return std::make_unique<BifurcationDiagram>(system, sweeps[0], stability);
  return std::make_unique<CountMap>(sweeps[0], sweeps[1], stability);
}

}  // namespace manyroots::cli
