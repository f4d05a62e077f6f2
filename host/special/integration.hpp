#pragma once

#include "host/special/integrand.hpp"

namespace manyroots::special {

/// Holds an integral for all of its arguments. It is not defined unless the integral is proved to
/// exist.
BigInterval integral_range(const model::Integrand& integrand,
                           std::span<const BigInterval> arguments, long bits);

/// The same for arguments that may have more digits than an interval. It is not finite in that
/// case.
ComplexBall integral_at(const model::Integrand& integrand, const Box& arguments, long bits);

}  // namespace manyroots::special
