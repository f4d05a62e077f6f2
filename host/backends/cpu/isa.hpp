#pragma once

#include <manyroots/options.hpp>
#include <string_view>
#include <vector>

#include "kernels/simd/program.hpp"

namespace manyroots::cpu {

enum class Isa { baseline, avx2, avx512 };

/// Those that this machine and this build have, narrowest first.
std::vector<Isa> usable_isas();

/// The widest, unless MANYROOTS_ISA names another.
Isa preferred_isa();

/// As MANYROOTS_ISA spells it, and as people do.
std::string_view isa_key(Isa isa);
std::string_view isa_name(Isa isa);

const kernels::simd::LaneKernels& lane_kernels(Isa isa, Precision precision);

}  // namespace manyroots::cpu
