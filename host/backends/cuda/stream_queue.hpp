#pragma once

#include "host/backends/gpu/gpu_queue.hpp"

namespace manyroots::cuda {

std::unique_ptr<backends::GpuQueue> make_stream_queue(int device);

}  // namespace manyroots::cuda
