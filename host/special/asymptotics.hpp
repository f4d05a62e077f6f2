#pragma once

#include <optional>

#include "host/special/integrand.hpp"

namespace manyroots::special {

/// The last stretch of an improper integral: the variable is `end` + side·t for t up to 2^-depth,
/// or if the end is infinite, ±1/t.
struct Stretch {
  BigFloat end;
  int side;
  long depth;
};

/// At least the integral of the integrand's magnitude over the stretch. None unless the integrand
/// is proved to be defined there, the end apart, and the integral to converge.
std::optional<BigFloat> bound_stretch(const model::Integrand& integrand, const Stretch& stretch,
                                      std::span<const BigInterval> params);

}  // namespace manyroots::special
