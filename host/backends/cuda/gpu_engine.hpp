#pragma once

#include <memory>
#include <vector>

#include "host/backends/cuda/chunk_solver.hpp"
#include "host/backends/engine.hpp"

namespace manyroots::cuda {

/// Spreads chunks over the cards. Its clones share the cards' streams and memory.
std::unique_ptr<backends::Engine> make_gpu_engine(const backends::Job& job, std::vector<Card> cards,
                                                  backends::GpuForm form);

}  // namespace manyroots::cuda
