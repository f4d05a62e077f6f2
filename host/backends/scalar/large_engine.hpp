#pragma once

#include <memory>

#include "host/backends/engine.hpp"
#include "host/backends/job.hpp"

namespace manyroots::backends {

/// The cpu back end for systems too large for a SIMD lane: one at a time, by a band or blocked LU.
std::unique_ptr<Engine> make_large_engine(const Job& job);

}  // namespace manyroots::backends
