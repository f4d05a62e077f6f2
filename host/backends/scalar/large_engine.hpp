#pragma once

#include <memory>

#include "host/backends/engine.hpp"
#include "host/backends/job.hpp"

namespace manyroots::backends {

/// The cpu back end for systems too large or too few for SIMD lanes: one at a time.
std::unique_ptr<Engine> make_large_engine(const Job& job);

}  // namespace manyroots::backends
