#pragma once

#include <array>
#include <span>
#include <string>
#include <string_view>

#include "host/backends/job.hpp"

// Source for NVRTC, with every header that it needs pasted in. It holds indices and the equations'
// constants only: no name, and no param, start, bound or tolerance.

namespace manyroots::cuda {

inline constexpr const char* solve_kernel = "manyroots_solve";
/// For a system a thread, or else a system a team of lanes.
std::string fused_source(const backends::Job& job);

/// In the order of kernels::cuda::Evaluation.
inline constexpr std::array evaluation_kernels = {"manyroots_residual", "manyroots_jacobian",
                                                  "manyroots_enclosure", "manyroots_spread"};
/// How many of those the model has. The tape does the work of the rest.
std::size_t count_evaluation_kernels(const model::Model& model);
std::string evaluation_source(const backends::Job& job);

struct EmbeddedHeader {
  std::string_view path;
  std::string_view text;
};

/// The headers of kernels/, which the build puts into the module.
std::span<const EmbeddedHeader> embedded_headers();

}  // namespace manyroots::cuda
