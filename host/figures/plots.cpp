#include <algorithm>
#include <cmath>

#include "host/figures/axes.hpp"
#include "host/figures/drawing.hpp"

namespace manyroots::figures {
namespace {

constexpr Font key_font{12};

bool is_drawable(const std::pair<double, double>& point) {
  return std::isfinite(point.first) && std::isfinite(point.second);
}

Scale scale_of(const Plot& plot, bool vertical) {
  double low = vertical && plot.level ? *plot.level : HUGE_VAL;
  double high = vertical && plot.level ? *plot.level : -HUGE_VAL;
  bool whole = true;
  const auto take_in = [&](double value) {
    low = std::min(low, value);
    high = std::max(high, value);
    whole &= value == std::floor(value);
  };
  if (!vertical) std::ranges::for_each(plot.x_values, take_in);
  for (const Series& series : plot.series) {
    if (vertical && series.style == Series::Style::upright) continue;
    for (const auto& point : series.points) {
      if (is_drawable(point)) take_in(vertical ? point.second : point.first);
    }
  }
  if (low > high) low = high = 0;
  const double margin = high > low ? 0.04 * (high - low) : 1;
  Scale scale{low - margin, high + margin, vertical ? plot.y_label : plot.x_label};
  const bool is_log = vertical ? plot.y_is_log : plot.x_is_log;
  scale.ticks = is_log ? logarithmic_ticks(scale.low, scale.high, 8)
                       : linear_ticks(scale.low, scale.high, 8, whole ? 1 : 0);
  return scale;
}

double key_width(const Plot& plot) {
  double widest = 0;
  for (const Series& series : plot.series)
    widest = std::max(widest, Canvas::text_width(series.name, key_font));
  return widest + 56;
}

void draw_series(Canvas& canvas, const Series& series,
                 std::span<const std::pair<double, double>> places, double top, double bottom,
                 double dot) {
  if (series.style == Series::Style::joined) canvas.line(places, series.colour, 2, series.dashed);
  for (const auto& [x, y] : places) {
    if (series.style == Series::Style::upright) {
      canvas.line(x, top, x, bottom, series.colour, 1.5);
    } else if (series.style == Series::Style::scattered) {
      canvas.marker(x, y, Shape::dot, series.colour, dot);
    } else if (series.dotted || places.size() == 1) {
      canvas.marker(x, y, series.dashed ? Shape::diamond : Shape::dot, series.colour, 2.6);
    }
  }
}

void draw_plot(Canvas& canvas, const Plot& plot, const Rectangle& area, const Scale& x,
               const Scale& y) {
  const auto height_of = [&](double value) { return area.bottom() - y.share(value) * area.height; };
  for (const Tick& tick : y.ticks)
    canvas.line(area.left, height_of(tick.value), area.right(), height_of(tick.value), 0xE6E6E6);
  if (plot.level)
    canvas.line(area.left, height_of(*plot.level), area.right(), height_of(*plot.level), 0x707070);
  const bool is_crowded = std::ranges::any_of(plot.series, [](const Series& series) {
    return series.style == Series::Style::scattered && series.points.size() > 500;
  });
  double key_y = area.top + 8;
  for (const Series& series : plot.series) {
    std::vector<std::pair<double, double>> places;
    for (const auto& point : series.points) {
      if (is_drawable(point))
        places.emplace_back(area.left + x.share(point.first) * area.width, height_of(point.second));
    }
    draw_series(canvas, series, places, area.top, area.bottom(), is_crowded ? 0.7 : 2);
    if (series.name.empty()) continue;
    if (series.style == Series::Style::joined) {
      canvas.line(
          std::array{std::pair(area.right() + 12, key_y), std::pair(area.right() + 38, key_y)},
          series.colour, 2, series.dashed);
    }
    if (series.dotted || series.style != Series::Style::joined)
      draw_series(canvas, series, std::array{std::pair(area.right() + 25, key_y)}, key_y - 6,
                  key_y + 6, 2);
    canvas.text(series.name, area.right() + 44, key_y, 0, key_font);
    key_y += 19;
  }
  draw_axes(canvas, area, x, y);
  canvas.text(plot.title, area.left, area.top - 13, 0, label_font);
}

}  // namespace

void draw_plots(const PlotFigure& figure, Format format, const Sink& sink) {
  const std::size_t count = figure.plots.size();
  const std::size_t columns = std::min<std::size_t>(count, 2);
  const std::size_t rows = (count + columns - 1) / columns;
  const double width = count > 1 ? 420 : 620;
  const double height = count > 1 ? 280 : 380;
  const double above = figure.plots[0].title.empty() ? 4 : 30;
  double left = 0;
  double right = 0;
  for (const Plot& plot : figure.plots) {
    left = std::max(left, left_axis_width(scale_of(plot, true)));
    right = std::max(right, key_width(plot));
  }
  const double cell_width = left + width + right;
  const double cell_height = above + height + bottom_axis_height;
  const double page_width = static_cast<double>(columns) * cell_width;
  Canvas canvas(page_width, heading_height + static_cast<double>(rows) * cell_height + 6, 2, format,
                sink);
  draw_heading(canvas, figure.title, figure.subtitle, left, page_width - left - 12);
  for (std::size_t k = 0; k < count; ++k) {
    const std::size_t row = k / columns;
    const Rectangle area{static_cast<double>(k % columns) * cell_width + left,
                         heading_height + static_cast<double>(row) * cell_height + above, width,
                         height};
    draw_plot(canvas, figure.plots[k], area, scale_of(figure.plots[k], false),
              scale_of(figure.plots[k], true));
  }
  canvas.finish();
}

}  // namespace manyroots::figures
