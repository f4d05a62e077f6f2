#pragma once

#include "host/backends/gpu/warp_plan.hpp"
#include "host/backends/job.hpp"

// What of a system is compiled for a GPU. NVRTC's time grows faster than the code, so it is
// estimated from counts beforehand, and what would take too long runs in a more general form.

namespace manyroots::backends {

/// Whether a thread's registers hold the system, or nearly, and its kernel compiles in time.
bool fits_one_thread(const Job& job);

/// The plan for a system that does not fit a thread, if a team of a warp's lanes can take it.
std::optional<WarpPlan> warp_form(const Job& job);

/// In either way.
bool fits_one_kernel(const Job& job);

/// What cuda-batched compiles. It interprets the rest.
enum class CompiledParts { none, values, all };
CompiledParts compiled_parts(const model::Model& model);

/// Whether there are so many functions such as sines that each kind gets one copy of its code.
bool shares_calls(const model::Model& model);

/// Roughly, for the engine that `cuda` would use.
double compile_seconds(const Job& job);

}  // namespace manyroots::backends
