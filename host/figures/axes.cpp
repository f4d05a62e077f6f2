#include "host/figures/axes.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

namespace manyroots::figures {
namespace {

std::string with_minus_signs(std::string_view text) {
  std::string result;
  for (const char c : text) result += c == '-' ? "−" : c == '+' ? "" : std::string(1, c);
  return result;
}

std::string power_of_ten(long long exponent) {
  static constexpr std::array<std::string_view, 10> raised = {"⁰", "¹", "²", "³", "⁴",
                                                              "⁵", "⁶", "⁷", "⁸", "⁹"};
  std::string text = "10";
  for (const char c : std::to_string(exponent)) text += c == '-' ? "⁻" : raised[c - '0'];
  return text;
}

}  // namespace

std::vector<Tick> linear_ticks(double low, double high, int most, double least_step) {
  const double rough = std::max((high - low) / std::max(most, 1), least_step);
  const double power = std::pow(10, std::floor(std::log10(rough)));
  const double step = power * (rough <= power * 1.001   ? 1
                               : rough <= 2.001 * power ? 2
                               : rough <= 5.001 * power ? 5
                                                        : 10);
  const double size = std::max(std::abs(low), std::abs(high));
  const int digits = std::clamp(static_cast<int>(std::ceil(std::log10(size / power))) + 1, 5, 17);
  std::vector<Tick> ticks;
  const double first = std::ceil(low / step - 1e-9);
  for (int k = 0; k <= most + 1 && (first + k) * step <= high + 1e-9 * step; ++k) {
    const double value = (first + k) * step + 0.0;
    ticks.push_back({value, with_minus_signs(fmt::format("{:.{}g}", value, digits))});
  }
  return ticks;
}

std::vector<Tick> logarithmic_ticks(double low, double high, int most) {
  std::vector<Tick> ticks;
  if (high - low > 3.2) {
    ticks = linear_ticks(low, high, most, 1);
    for (Tick& tick : ticks) tick.text = power_of_ten(std::llround(tick.value));
    return ticks;
  }
  for (auto exponent = static_cast<long long>(std::floor(low));
       static_cast<double>(exponent) <= high; ++exponent) {
    for (const int digit : {1, 2, 5}) {
      const double value = static_cast<double>(exponent) + std::log10(digit);
      const bool is_plain = exponent > -4 && exponent < 5;
      const std::string text =
          is_plain ? fmt::format("{:g}", std::pow(10, value))
                   : (digit > 1 ? fmt::format("{}×", digit) : "") + power_of_ten(exponent);
      if (value >= low && value <= high) ticks.push_back({value, text});
    }
  }
  return ticks;
}

double left_axis_width(const Scale& y) {
  double widest = 0;
  for (const Tick& tick : y.ticks)
    widest = std::max(widest, Canvas::text_width(tick.text, tick_font));
  return widest + 46;
}

void draw_heading(Canvas& canvas, const std::string& title, const std::string& subtitle,
                  double left, double width) {
  canvas.text(Canvas::fitted(title, title_font, width), left, 22, 0, title_font);
  canvas.text(Canvas::fitted(subtitle, subtitle_font, width), left, 44, 0, subtitle_font);
}

void draw_axes(Canvas& canvas, const Rectangle& area, const Scale& x, const Scale& y) {
  canvas.frame(area);
  double free_from = -HUGE_VAL;
  for (const Tick& tick : x.ticks) {
    const double at = area.left + x.share(tick.value) * area.width;
    const double half = Canvas::text_width(tick.text, tick_font) / 2;
    canvas.line(at, area.bottom(), at, area.bottom() + 5, 0x202020);
    if (at - half < free_from) continue;
    canvas.text(tick.text, at, area.bottom() + 15, 0.5, tick_font);
    free_from = at + half + 8;
  }
  for (const Tick& tick : y.ticks) {
    const double at = area.bottom() - y.share(tick.value) * area.height;
    canvas.line(area.left - 5, at, area.left, at, 0x202020);
    canvas.text(tick.text, area.left - 8, at, 1, tick_font);
  }
  canvas.text(Canvas::fitted(x.label, label_font, area.width), area.left + area.width / 2,
              area.bottom() + 36, 0.5, label_font);
  canvas.text(Canvas::fitted(y.label, label_font, area.height), area.left - left_axis_width(y) + 22,
              area.top + area.height / 2, 0.5, label_font, true);
}

}  // namespace manyroots::figures
