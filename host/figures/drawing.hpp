#pragma once

#include "host/figures/figures.hpp"

namespace manyroots::figures {

void draw_maps(const MapFigure& figure, Format format, const Sink& sink);
void draw_plots(const PlotFigure& figure, Format format, const Sink& sink);

}  // namespace manyroots::figures
