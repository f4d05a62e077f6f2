#pragma once

#include "host/figures/figures.hpp"

namespace manyroots::figures {

std::unique_ptr<ImageStream> open_png(int width, int height, Sink sink);

}  // namespace manyroots::figures
