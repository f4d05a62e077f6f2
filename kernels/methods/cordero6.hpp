#pragma once

#include "kernels/methods/method.hpp"

namespace manyroots::kernels {

/// The sixth-order method of Cordero et al.: Jarratt's step to z with B = J(x - 2u/3), then
/// x' = z - 2 (3B-A) \ F(z).
struct Cordero6 {
  static constexpr const char* name = "cordero6";
  static constexpr int order = 6;
  static constexpr int error_factor = 16;

  template <class Engine>
  MANYROOTS_INLINE static Step<Engine> step(Engine& e, const Linearization<Engine>& at) {
    const auto b = e.jacobian(e.combine(1, at.x, Ratio(-2, 3), at.u));
    const auto r = e.multiply(e.combine(3, b, 1, at.a), at.u);
    const auto lu = e.factor(e.combine(3, b, -1, at.a));
    const auto z = e.combine(1, at.x, Ratio(-1, 2), e.solve(lu, r));
    return {z, e.combine(1, z, -2, e.solve(lu, e.residual(z)))};
  }
};

}  // namespace manyroots::kernels
