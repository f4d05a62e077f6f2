#pragma once

#include "kernels/methods/method.hpp"

namespace manyroots::kernels {

/// Shamanskii's method (1967): three Newton steps with one Jacobian and its factors.
struct Shamanskii4 {
  static constexpr const char* name = "shamanskii4";
  static constexpr int order = 4;
  static constexpr int error_factor = 16;

  template <class Engine>
  MANYROOTS_INLINE static Step<Engine> step(Engine& e, const Linearization<Engine>& at) {
    const auto y = e.combine(1, at.x, -1, at.u);
    const auto z = e.combine(1, y, -1, e.solve(at.lu, e.residual(y)));
    return {z, e.combine(1, z, -1, e.solve(at.lu, e.residual(z)))};
  }
};

}  // namespace manyroots::kernels
