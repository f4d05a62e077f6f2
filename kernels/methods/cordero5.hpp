#pragma once

#include "kernels/methods/method.hpp"

namespace manyroots::kernels {

/// The fifth-order method of Cordero et al.: z = x - 2 (A+B) \ F(x), x' = z - B \ F(z).
struct Cordero5 {
  static constexpr const char* name = "cordero5";
  static constexpr int order = 5;

  template <class Engine>
  MANYROOTS_INLINE static Step<Engine> step(Engine& e, const Linearization<Engine>& at) {
    const auto b = e.jacobian(e.combine(1, at.x, -1, at.u));
    const auto sum = e.combine(1, at.a, 1, b);
    // In this order only the sum outlasts a factorization, which saves a GPU registers.
    const auto lu = e.factor(b);
    const auto z = e.combine(1, at.x, -2, e.solve(e.factor(sum), at.f));
    return {z, e.combine(1, z, -1, e.solve(lu, e.residual(z)))};
  }
};

}  // namespace manyroots::kernels
