#include "host/util/module.hpp"

#include "host/figures/drawing.hpp"
#include "host/figures/png_stream.hpp"

namespace manyroots::figures {
namespace {

class CairoFigures final : public Figures {
 public:
  void draw(const MapFigure& figure, Format format, const Sink& sink) const override {
    draw_maps(figure, format, sink);
  }
  void draw(const PlotFigure& figure, Format format, const Sink& sink) const override {
    draw_plots(figure, format, sink);
  }
  [[nodiscard]] std::unique_ptr<ImageStream> open_image(int width, int height,
                                                        Sink sink) const override {
    return open_png(width, height, std::move(sink));
  }
};

}  // namespace
}  // namespace manyroots::figures

MANYROOTS_MODULE(manyroots::figures::Figures, manyroots::figures::CairoFigures)
