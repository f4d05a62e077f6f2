#include <algorithm>
#include <cmath>

#include "host/figures/axes.hpp"
#include "host/figures/drawing.hpp"

namespace manyroots::figures {
namespace {

constexpr Font legend_font{12.5};
constexpr Font legend_title_font{13, true};
constexpr double legend_line = 22;
constexpr double longest_legend_text = 330;
constexpr double bar_height = 76;

Scale scale_of(const Side& side, double length) {
  return {side.low, side.high, side.name,
          linear_ticks(side.low, side.high, static_cast<int>(length / 55))};
}

double legend_width(const MapFigure& figure) {
  double widest = std::max(150.0, Canvas::text_width(figure.legend_title, legend_title_font));
  for (const LegendEntry& entry : figure.legend) {
    const double text = std::min(Canvas::text_width(entry.text, legend_font), longest_legend_text);
    widest = std::max(
        widest,
        24 + text + (entry.share.empty() ? 0 : 16 + Canvas::text_width(entry.share, legend_font)));
  }
  return widest;
}

void draw_bar(Canvas& canvas, const ColourBar& bar, double left, double top, double width) {
  canvas.text(bar.title, left, top + 18, 0, legend_title_font);
  const Rectangle area{left, top + 32, width, 14};
  const int count = static_cast<int>(bar.colours.size());
  const double cell = width / count;
  for (int k = 0; k < count; ++k)
    canvas.fill({left + k * cell, area.top, width - k * cell, area.height}, bar.colours[k]);
  canvas.frame(area);
  const int last = bar.first + count - 1;
  const std::string end = std::to_string(last) + (bar.open_ended ? "+" : "");
  canvas.text(end, left + (count - 0.5) * cell, area.bottom() + 13, 0.5, tick_font);
  for (const Tick& tick : linear_ticks(bar.first, last, 6, 1)) {
    if ((last - tick.value) * cell > 26)
      canvas.text(tick.text, left + (tick.value - bar.first + 0.5) * cell, area.bottom() + 13, 0.5,
                  tick_font);
  }
}

void draw_legend(Canvas& canvas, const MapFigure& figure, double left, double top, double width) {
  canvas.text(figure.legend_title, left, top + 7, 0, legend_title_font);
  double y = top + 7;
  for (const LegendEntry& entry : figure.legend) {
    y += legend_line;
    canvas.marker(left + 8, y, entry.shape, entry.colour, entry.shape == Shape::patch ? 8 : 4);
    canvas.text(Canvas::fitted(entry.text, legend_font, longest_legend_text), left + 24, y, 0,
                legend_font);
    canvas.text(entry.share, left + width, y, 1, legend_font);
  }
  if (figure.bar) draw_bar(canvas, *figure.bar, left, y + 14, width);
}

void draw_map(Canvas& canvas, const Map& map, const Rectangle& area, const Scale& x,
              const Scale& y) {
  canvas.raster(area, map);
  draw_axes(canvas, area, x, y);
  canvas.text(Canvas::fitted(map.title, label_font, area.width), area.left, area.top - 13, 0,
              label_font);
  const double radius = map.markers.size() > 40 ? 2.2 : 4;
  for (const Marker& marker : map.markers) {
    const double across = x.share(marker.x);
    const double up = y.share(marker.y);
    if (!(across >= 0 && across <= 1 && up >= 0 && up <= 1)) continue;
    const double at_x = area.left + across * area.width;
    const double at_y = area.bottom() - up * area.height;
    canvas.marker(at_x, at_y, marker.shape, 0xFFFFFF, radius);
    canvas.outlined_text(marker.label, std::clamp(at_x, area.left + 9, area.right() - 9),
                         at_y + (up > 0.93 ? 14 : -14), {11, true});
  }
}

}  // namespace

void draw_maps(const MapFigure& figure, Format format, const Sink& sink) {
  const Map& first = figure.maps[0];
  const int count = static_cast<int>(figure.maps.size());
  const int columns = std::min(count, 3);
  const int rows = (count + columns - 1) / columns;
  // Each start is a whole number of pixels, and small pictures are enlarged to be legible.
  const double long_side = count > 1 ? 330 : 600;
  const int longest = std::max(first.width, first.height);
  const double scale = longest * std::ceil(1.5 * long_side / longest) / long_side;
  const double width = std::max(long_side * first.width / longest, 120.0);
  const double height = std::max(long_side * first.height / longest, 120.0);

  const Scale x = scale_of(first.horizontal, width);
  const Scale y = scale_of(first.vertical, height);
  const double left = left_axis_width(y);
  const double above = count > 1 ? 28 : 4;
  const double cell_width = left + width + 16;
  const double cell_height = above + height + bottom_axis_height;
  const double legend = legend_width(figure);
  const double legend_height =
      legend_line * static_cast<double>(figure.legend.size() + 1) + bar_height;
  // An empty place in the grid takes the legend, if it fits.
  const bool inset =
      count % columns != 0 && legend <= width + left - 20 && legend_height <= cell_height;
  const double page_width = columns * cell_width + (inset ? 8 : legend + 36);
  Canvas canvas(page_width,
                heading_height + std::max(rows * cell_height, legend_height + above) + 6, scale,
                format, sink);

  draw_heading(canvas, figure.title, figure.subtitle, left, page_width - left - 12);
  for (int k = 0; k < count; ++k) {
    const int row = k / columns;
    draw_map(canvas, figure.maps[k],
             canvas.snapped({k % columns * cell_width + left,
                             heading_height + row * cell_height + above, width, height}),
             x, y);
  }
  const double legend_left =
      inset ? (columns - 1) * cell_width + std::min(left, cell_width - legend - 16)
            : columns * cell_width + 12;
  draw_legend(canvas, figure, legend_left,
              heading_height + above + (inset ? (rows - 1) * cell_height : 0), legend);
  canvas.finish();
}

}  // namespace manyroots::figures
