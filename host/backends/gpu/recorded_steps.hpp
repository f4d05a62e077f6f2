#pragma once

#include "host/backends/cpu/schedule.hpp"
#include "kernels/cuda/recorded_program.hpp"

namespace manyroots::backends {

/// Appends a program as a GPU interprets it, with its temporaries after the first `fields` values
/// of a thread, and a last step that is never run. Returns how many temporaries it has.
std::size_t append_steps(const cpu::Program& program, std::size_t fields, std::size_t table_size,
                         std::vector<kernels::cuda::RecordedStep>& steps);

}  // namespace manyroots::backends
