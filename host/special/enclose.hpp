#pragma once

#include <span>

#include "host/special/family.hpp"

namespace manyroots::special {

/// Holds the values over a box of any special function but an integral, to about so many bits if
/// the box is narrow enough. Unless the box is a point, it is finite only where they are
/// holomorphic.
ComplexBall enclose(const SpecialFunction& function, const Box& box, long bits);

/// The same over real intervals, which may be unbounded and leave the domain.
BigInterval enclose_range(const SpecialFunction& function, std::span<const BigInterval> arguments,
                          long bits);

}  // namespace manyroots::special
