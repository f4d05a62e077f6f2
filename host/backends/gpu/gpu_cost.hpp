#pragma once

#include <cstddef>
#include <cstdint>

#include "host/backends/job.hpp"

// How long the GPU engines would take, from counts of their work. The rates come from NVIDIA's
// specifications and published timings, and none has been measured on a card. This is outside the
// CUDA module, so that `auto` need not load that to rule a GPU out.

namespace manyroots::backends {

/// From here on cuda-batched factorizes one matrix at a time.
inline constexpr int first_cusolver_size = 256;

/// By default, that of a large data-centre card.
struct GpuSpeed {
  int multiprocessors = 132;
  int double_slowdown = 2;
};

/// How a GPU runs a first pass: as one compiled kernel, as the recorded program of the cpu back
/// end, or on dense arrays with NVIDIA's libraries.
enum class GpuForm { fused, recorded, batched };

/// For a system that no kernel holds. It does not depend on the card, so neither do a row's bits.
GpuForm form_without_kernel(const Job& job);

/// The form that `cuda` takes, unless a display's watchdog rules out a kernel.
GpuForm gpu_form(const Job& job);

/// For a whole job on the engine that `cuda` would use, with loading CUDA and compiling.
double gpu_seconds(const Job& job, std::uint64_t rows, int threads, GpuSpeed speed);

/// Whether a thread that uses all its iterations ends long before a display's watchdog would act.
bool row_ends_within_watchdog(const Job& job);
/// The most rows of a chunk for which every launch does.
std::size_t rows_within_watchdog(const Job& job, bool batched, GpuSpeed speed);

}  // namespace manyroots::backends
