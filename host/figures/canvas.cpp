#include "host/figures/canvas.hpp"

#include <cairo-pdf.h>
#include <cairo-svg.h>
#include <fmt/format.h>

#include <cmath>
#include <manyroots/error.hpp>
#include <numbers>

#include "host/figures/png_stream.hpp"
#include "host/util/text.hpp"

namespace manyroots::figures {
namespace {

void set_font(cairo_t* cairo, const Font& font) {
  cairo_select_font_face(cairo, "DejaVu Sans", CAIRO_FONT_SLANT_NORMAL,
                         font.bold ? CAIRO_FONT_WEIGHT_BOLD : CAIRO_FONT_WEIGHT_NORMAL);
  cairo_set_font_size(cairo, font.size);
  // Text must have the same width at every scale, and no coloured fringes.
  cairo_font_options_t* options = cairo_font_options_create();
  cairo_font_options_set_hint_metrics(options, CAIRO_HINT_METRICS_OFF);
  cairo_font_options_set_hint_style(options, CAIRO_HINT_STYLE_NONE);
  cairo_font_options_set_antialias(options, CAIRO_ANTIALIAS_GRAY);
  cairo_set_font_options(cairo, options);
  cairo_font_options_destroy(options);
}

}  // namespace

Canvas::Canvas(double width, double height, double scale, Format format, Sink sink)
    : scale_(format == Format::png ? scale : 1), format_(format), sink_(std::move(sink)) {
  const auto pixels = [&](double points) { return static_cast<int>(std::ceil(points * scale)); };
  surface_ = format == Format::png
                 ? cairo_image_surface_create(CAIRO_FORMAT_RGB24, pixels(width), pixels(height))
             : format == Format::svg
                 ? cairo_svg_surface_create_for_stream(&Canvas::write, this, width, height)
                 : cairo_pdf_surface_create_for_stream(&Canvas::write, this, width, height);
  // Without a date, the same job gives the same bytes.
  if (format == Format::pdf)
    cairo_pdf_surface_set_metadata(surface_, CAIRO_PDF_METADATA_CREATE_DATE, "");
  cairo_ = cairo_create(surface_);
  set_colour(0xFFFFFF);
  cairo_paint(cairo_);
  cairo_scale(cairo_, scale_, scale_);
  cairo_set_line_join(cairo_, CAIRO_LINE_JOIN_ROUND);
}

Canvas::~Canvas() {
  cairo_destroy(cairo_);
  cairo_surface_destroy(surface_);
}

cairo_status_t Canvas::write(void* self, const unsigned char* data, unsigned size) {
  auto& canvas = *static_cast<Canvas*>(self);
  try {
    canvas.sink_({reinterpret_cast<const char*>(data), size});
    return CAIRO_STATUS_SUCCESS;
  } catch (...) {
    canvas.failure_ = std::current_exception();
    return CAIRO_STATUS_WRITE_ERROR;
  }
}

void Canvas::finish() {
  format_ == Format::png ? cairo_surface_flush(surface_) : cairo_surface_finish(surface_);
  if (failure_) std::rethrow_exception(failure_);
  for (const cairo_status_t status : {cairo_status(cairo_), cairo_surface_status(surface_)}) {
    if (status != CAIRO_STATUS_SUCCESS)
      throw MachineError(fmt::format("cannot draw the figure: {}", cairo_status_to_string(status)));
  }
  if (format_ != Format::png) return;
  const int width = cairo_image_surface_get_width(surface_);
  const int height = cairo_image_surface_get_height(surface_);
  const auto png = open_png(width, height, sink_);
  const unsigned char* row = cairo_image_surface_get_data(surface_);
  for (int y = 0; y < height; ++y, row += cairo_image_surface_get_stride(surface_)) {
    png->add_row({reinterpret_cast<const Colour*>(row), static_cast<std::size_t>(width)});
  }
}

void Canvas::set_colour(Colour colour) {
  cairo_set_source_rgb(cairo_, (colour >> 16 & 255) / 255.0, (colour >> 8 & 255) / 255.0,
                       (colour & 255) / 255.0);
}

double Canvas::text_width(const std::string& text, const Font& font) {
  cairo_surface_t* surface = cairo_image_surface_create(CAIRO_FORMAT_A8, 1, 1);
  cairo_t* cairo = cairo_create(surface);
  set_font(cairo, font);
  cairo_text_extents_t extents{};
  cairo_text_extents(cairo, text.c_str(), &extents);
  cairo_destroy(cairo);
  cairo_surface_destroy(surface);
  return extents.x_advance;
}

std::string Canvas::fitted(std::string text, const Font& font, double width) {
  text = util::printable(text, 300);
  for (std::size_t length = util::count_characters(text);
       length > 2 && text_width(text, font) > width;)
    text = util::printable(text, --length - 1);
  return text;
}

void Canvas::text(const std::string& text, double x, double y, double align, const Font& font,
                  bool upright) {
  cairo_save(cairo_);
  cairo_translate(cairo_, x, y);
  if (upright) cairo_rotate(cairo_, -std::numbers::pi / 2);
  set_font(cairo_, font);
  set_colour(font.colour);
  cairo_move_to(cairo_, -align * text_width(text, font), 0.35 * font.size);
  cairo_show_text(cairo_, text.c_str());
  cairo_restore(cairo_);
  cairo_new_path(cairo_);
}

void Canvas::outlined_text(const std::string& text, double x, double y, const Font& font) {
  set_font(cairo_, font);
  cairo_move_to(cairo_, x - text_width(text, font) / 2, y + 0.35 * font.size);
  cairo_text_path(cairo_, text.c_str());
  set_colour(0xFFFFFF);
  cairo_set_line_width(cairo_, 2.5);
  cairo_stroke_preserve(cairo_);
  set_colour(font.colour);
  cairo_fill(cairo_);
}

void Canvas::line(std::span<const std::pair<double, double>> points, Colour colour, double width,
                  bool dashed) {
  const std::array<double, 2> dashes = {6, 4};
  for (const auto& [x, y] : points) cairo_line_to(cairo_, x, y);
  set_colour(colour);
  cairo_set_line_width(cairo_, width);
  cairo_set_dash(cairo_, dashes.data(), dashed ? 2 : 0, 0);
  cairo_stroke(cairo_);
  cairo_set_dash(cairo_, nullptr, 0, 0);
}

void Canvas::line(double x0, double y0, double x1, double y1, Colour colour, double width) {
  line(std::array{std::pair(x0, y0), std::pair(x1, y1)}, colour, width);
}

void Canvas::fill(const Rectangle& area, Colour colour) {
  cairo_rectangle(cairo_, area.left, area.top, area.width, area.height);
  set_colour(colour);
  cairo_fill(cairo_);
}

void Canvas::frame(const Rectangle& area) {
  cairo_rectangle(cairo_, area.left - 0.5, area.top - 0.5, area.width + 1, area.height + 1);
  set_colour(0x202020);
  cairo_set_line_width(cairo_, 1);
  cairo_stroke(cairo_);
}

void Canvas::marker(double x, double y, Shape shape, Colour colour, double radius) {
  if (shape == Shape::patch) return fill({x - radius, y - radius, 2 * radius, 2 * radius}, colour);
  if (shape == Shape::cross) {
    for (const auto& [ink, width] : {std::pair(Colour{0x202020}, 3.6), std::pair(colour, 1.8)}) {
      line(x - radius, y - radius, x + radius, y + radius, ink, width);
      line(x - radius, y + radius, x + radius, y - radius, ink, width);
    }
    return;
  }
  if (shape == Shape::dot) cairo_arc(cairo_, x, y, radius, 0, 2 * std::numbers::pi);
  for (int corner = 0; shape == Shape::diamond && corner < 4; ++corner) {
    cairo_line_to(cairo_, x + 1.3 * radius * std::cos(corner * std::numbers::pi / 2),
                  y + 1.3 * radius * std::sin(corner * std::numbers::pi / 2));
  }
  cairo_close_path(cairo_);
  set_colour(colour);
  cairo_fill_preserve(cairo_);
  set_colour(colour == 0xFFFFFF ? 0x202020 : colour);
  cairo_set_line_width(cairo_, 1.2);
  cairo_stroke(cairo_);
}

Rectangle Canvas::snapped(const Rectangle& area) const {
  const auto snap = [&](double points) { return std::round(points * scale_) / scale_; };
  return {snap(area.left), snap(area.top), snap(area.width), snap(area.height)};
}

void Canvas::raster(const Rectangle& area, const Map& map) {
  // NOLINTNEXTLINE(cppcoreguidelines-pro-type-const-cast): Cairo only reads a source
  auto* data = reinterpret_cast<unsigned char*>(const_cast<Colour*>(map.pixels.data()));
  cairo_surface_t* image = cairo_image_surface_create_for_data(data, CAIRO_FORMAT_RGB24, map.width,
                                                               map.height, 4 * map.width);
  cairo_save(cairo_);
  cairo_translate(cairo_, area.left, area.top);
  cairo_scale(cairo_, area.width / map.width, area.height / map.height);
  cairo_set_source_surface(cairo_, image, 0, 0);
  cairo_pattern_set_filter(cairo_get_source(cairo_), CAIRO_FILTER_NEAREST);
  cairo_paint(cairo_);
  cairo_restore(cairo_);
  cairo_surface_destroy(image);
}

}  // namespace manyroots::figures
