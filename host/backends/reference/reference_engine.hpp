#pragma once

#include <memory>

#include "host/backends/engine.hpp"
#include "host/backends/job.hpp"

namespace manyroots::backends {

std::unique_ptr<Engine> make_reference_engine(const Job& job);

}  // namespace manyroots::backends
