#pragma once

#include <span>

#include "host/model/integral.hpp"

// Values for the iteration, from Boost.Math. No proof rests on them.

namespace manyroots::special {

long double estimate(const model::SpecialFunction& function,
                     std::span<const long double> arguments);

struct Quadrature {
  double value = 0;
  /// The integral of the integrand's magnitude.
  double size = 0;
};

Quadrature estimate_integral(const model::Integrand& integrand,
                             std::span<const long double> arguments);

}  // namespace manyroots::special
