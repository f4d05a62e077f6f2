#pragma once

#include <memory>

#include "host/backends/engine.hpp"
#include "host/backends/job.hpp"

namespace manyroots::backends {

/// Runs a fit's first pass or later stage, a row at a time.
std::unique_ptr<Engine> make_fit_engine(const Job& job, std::string description);

}  // namespace manyroots::backends
