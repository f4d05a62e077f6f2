#pragma once

#include "host/backends/job.hpp"
#include "kernels/route/open_row.hpp"

namespace manyroots::backends {

/// The job of an engine that runs this stage for the given one. The last resort has no engine.
Job later_job(Job job, kernels::LaterStage stage);

kernels::RouteRules route_rules(const Job& job);

}  // namespace manyroots::backends
