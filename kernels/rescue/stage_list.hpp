#pragma once

#include "kernels/portable.hpp"

namespace manyroots::kernels {

/// All that a row may go through after its first pass.
enum class LaterStage : unsigned char {
  // The stages of kernels/iteration/stage.hpp.
  exclude,
  exclude_by_slope,
  screen,
  diagnose,
  find_bracket,
  narrow_bracket,
  descend,
  locate,
  check_bounds,
  refine,
  // What is reported of a fit. Of the stages above, a fit has its own descend and refine.
  measure,
  measure_finely,
  // The job's own first pass, for an engine that has no other way to run it.
  first_pass,
  // First passes of Newton's method in double: a few steps from a point, and many from the row's
  // own start that do not give up when F grows.
  polish,
  wander,
  // Proofs of multiple roots, which only the host has the arithmetic for.
  last_resort,
};

inline constexpr int later_stage_count = static_cast<int>(LaterStage::last_resort) + 1;

MANYROOTS_INLINE constexpr bool is_a_first_pass(LaterStage stage) {
  return stage >= LaterStage::first_pass && stage <= LaterStage::wander;
}

inline constexpr int polishing_iterations = 4;
inline constexpr int wandering_iterations = 60;

}  // namespace manyroots::kernels
