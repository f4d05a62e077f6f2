#pragma once

#include "host/figures/canvas.hpp"

namespace manyroots::figures {

struct Tick {
  double value;
  std::string text;
};

struct Scale {
  double low;
  double high;
  std::string label;
  std::vector<Tick> ticks = {};

  [[nodiscard]] double share(double value) const { return (value - low) / (high - low); }
};

/// At most about `most` round numbers, no nearer together than `least_step`.
std::vector<Tick> linear_ticks(double low, double high, int most, double least_step = 0);
/// For a scale of logarithms.
std::vector<Tick> logarithmic_ticks(double low, double high, int most);

inline constexpr Font title_font{17, true};
inline constexpr Font subtitle_font{12.5, false, 0x555555};
inline constexpr Font label_font{14};
inline constexpr Font tick_font{12};
/// The room that the titles take above the panels, and the axis below one.
inline constexpr double heading_height = 62;
inline constexpr double bottom_axis_height = 52;

/// The room that the axis takes on the left of a panel.
double left_axis_width(const Scale& y);

void draw_heading(Canvas& canvas, const std::string& title, const std::string& subtitle,
                  double left, double width);
void draw_axes(Canvas& canvas, const Rectangle& area, const Scale& x, const Scale& y);

}  // namespace manyroots::figures
