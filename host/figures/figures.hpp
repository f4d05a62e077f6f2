#pragma once

#include <array>
#include <cstdint>
#include <functional>
#include <manyroots/box.hpp>
#include <memory>
#include <optional>
#include <span>
#include <string>
#include <vector>

// What the figures module draws. It knows nothing of roots or methods.

namespace manyroots::figures {

/// 0xRRGGBB
using Colour = std::uint32_t;

enum class Format { png, svg, pdf };

using Sink = std::function<void(std::string_view bytes)>;

enum class Shape { patch, dot, cross, diamond };

struct Marker {
  double x;
  double y;
  Shape shape = Shape::dot;
  std::string label = {};
};

/// A raster over a box, top row first.
struct Map {
  std::string title;
  Side horizontal;
  Side vertical;
  int width = 0;
  int height = 0;
  std::vector<Colour> pixels = {};
  std::vector<Marker> markers = {};
};

struct LegendEntry {
  Colour colour;
  Shape shape;
  std::string text;
  /// In a column of its own, on the right.
  std::string share = {};
};

/// One colour for each whole number from `first` on.
struct ColourBar {
  std::string title;
  int first = 0;
  std::vector<Colour> colours;
  /// The last colour also stands for all beyond.
  bool open_ended = false;
};

struct MapFigure {
  std::string title;
  std::string subtitle;
  std::vector<Map> maps;
  std::string legend_title;
  std::vector<LegendEntry> legend;
  std::optional<ColourBar> bar;
};

struct Series {
  /// Empty to stay out of the legend.
  std::string name;
  Colour colour = 0;
  std::vector<std::pair<double, double>> points = {};
  bool dashed = false;
  bool dotted = false;
  /// Whether a line runs through the points.
  bool joined = true;
};

struct Plot {
  std::string title;
  std::string x_label;
  std::string y_label;
  std::vector<Series> series = {};
  /// The values are logarithms, and the ticks show powers of ten.
  bool x_is_log = false;
  bool y_is_log = false;
  /// A level to mark with a line.
  std::optional<double> level = {};
};

struct PlotFigure {
  std::string title;
  std::string subtitle;
  std::vector<Plot> plots;
};

/// A PNG image that is written a row at a time.
class ImageStream {
 public:
  virtual ~ImageStream() = default;
  /// The last row ends the file.
  virtual void add_row(std::span<const Colour> row) = 0;
};

class Figures {
 public:
  virtual ~Figures() = default;
  virtual void draw(const MapFigure& figure, Format format, const Sink& sink) const = 0;
  virtual void draw(const PlotFigure& figure, Format format, const Sink& sink) const = 0;
  [[nodiscard]] virtual std::unique_ptr<ImageStream> open_image(int width, int height,
                                                                Sink sink) const = 0;
};

/// Okabe and Ito's colours, then some of Paul Tol's: all stay apart for colour-blind readers.
inline constexpr std::array<Colour, 12> palette = {0x56B4E9, 0xE69F00, 0x009E73, 0xCC79A7,
                                                   0xF0E442, 0x0072B2, 0xD55E00, 0x99DDCC,
                                                   0xAA4499, 0x999933, 0xFFAABB, 0x7766CC};

}  // namespace manyroots::figures
