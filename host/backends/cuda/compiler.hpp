#pragma once

#include <manyroots/gpu.hpp>
#include <string>
#include <vector>

namespace manyroots::cuda {

/// "13.0"
std::string nvrtc_version();
/// In ascending order, such as 80 for sm_80.
std::vector<int> nvrtc_architectures();

/// From the cache, or by NVRTC into it. For a GPU newer than NVRTC there is only PTX, which the
/// driver finishes.
Kernel compile(std::string source, int architecture);

}  // namespace manyroots::cuda
