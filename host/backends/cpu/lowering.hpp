#pragma once

#include "host/backends/cpu/schedule.hpp"

// Rewrites of a program for the assembler. None changes a bit of the results.

namespace manyroots::cpu {

Program without_dead_code(const Program& program);

/// For AVX-512: a comparison takes the mask that it is combined with, and a store the mask that
/// chooses between a new value and the old one.
Program fuse_masks(Program program);

/// One copy of each instruction for each tile of a group. Field k of tile t is then k·tiles + t.
/// No tile is stored to while another may still give the group up.
Program interleave(const Program& program, std::uint32_t tiles);

}  // namespace manyroots::cpu
