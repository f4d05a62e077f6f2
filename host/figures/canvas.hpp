#pragma once

#include <cairo.h>

#include <exception>

#include "host/figures/figures.hpp"

namespace manyroots::figures {

struct Rectangle {
  double left;
  double top;
  double width;
  double height;

  [[nodiscard]] double right() const { return left + width; }
  [[nodiscard]] double bottom() const { return top + height; }
};

struct Font {
  double size = 13;
  bool bold = false;
  Colour colour = 0x202020;
};

/// A white page, measured in points.
class Canvas {
 public:
  /// `scale` is the pixels to a point in a PNG.
  Canvas(double width, double height, double scale, Format format, Sink sink);
  Canvas(const Canvas&) = delete;
  Canvas& operator=(const Canvas&) = delete;
  ~Canvas();

  static double text_width(const std::string& text, const Font& font);
  /// Shortened with an ellipsis if need be.
  static std::string fitted(std::string text, const Font& font, double width);

  /// `y` is the middle of the line; `align` is 0 for left, 0.5 for centred and 1 for right.
  void text(const std::string& text, double x, double y, double align, const Font& font,
            bool upright = false);
  void outlined_text(const std::string& text, double x, double y, const Font& font);
  void line(std::span<const std::pair<double, double>> points, Colour colour, double width,
            bool dashed = false);
  void line(double x0, double y0, double x1, double y1, Colour colour, double width = 1);
  void fill(const Rectangle& area, Colour colour);
  void frame(const Rectangle& area);
  void marker(double x, double y, Shape shape, Colour colour, double radius);
  /// Aligned with the pixels of a PNG.
  [[nodiscard]] Rectangle snapped(const Rectangle& area) const;
  void raster(const Rectangle& area, const Map& map);

  void finish();

 private:
  void set_colour(Colour colour);
  static cairo_status_t write(void* self, const unsigned char* data, unsigned size);

  double scale_;
  Format format_;
  Sink sink_;
  std::exception_ptr failure_;
  cairo_surface_t* surface_ = nullptr;
  cairo_t* cairo_ = nullptr;
};

}  // namespace manyroots::figures
