#pragma once

#include <manyroots/gpu.hpp>
#include <string>

// Compiled kernels in $XDG_CACHE_HOME/manyroots. Nothing that goes wrong here is an error: it only
// costs a compilation. The key is stored whole, so a collision of file names cannot mislead.

namespace manyroots::cuda {

/// Fills in the binaries and their figures.
bool load_cached(const std::string& key, Kernel& kernel);
void store_cached(const std::string& key, const Kernel& kernel);

}  // namespace manyroots::cuda
