#pragma once

#include <manyroots/box.hpp>
#include <manyroots/system.hpp>

namespace manyroots::analysis {

/// A side of a box with its name looked up.
struct Axis {
  Side side;
  bool is_param = false;
  std::size_t index = 0;
};

/// The unknowns or params that a name stands for: itself, or its cells and parts.
std::vector<Axis> find_axes(const System& system, const Side& side);

/// An axis for each unknown or param that the box names, in its order. Throws an InputError.
std::vector<Axis> resolve_box(const System& system, const Box& box);

}  // namespace manyroots::analysis
