#pragma once

#include "kernels/methods/method.hpp"

namespace manyroots::kernels {

/// The sixth-order method of Montazeri, Soleymani, Shateyi and Motsa (2012), which factorizes only
/// A. With B = J(x - 2u/3) and T v = A \ (B v): z = x - (23/8 - 3T + 9/8 T²) u, and
/// x' = z - (5 - 3T)/2 (A \ F(z)).
struct Montazeri6 {
  static constexpr const char* name = "montazeri6";
  static constexpr int order = 6;
  static constexpr int error_factor = 32;

  template <class Engine>
  MANYROOTS_INLINE static Step<Engine> step(Engine& e, const Linearization<Engine>& at) {
    const auto b = e.jacobian(e.combine(1, at.x, Ratio(-2, 3), at.u));
    const auto tu = e.solve(at.lu, e.multiply(b, at.u));
    const auto ttu = e.solve(at.lu, e.multiply(b, tu));
    // The terms nearly cancel, so they are summed before they meet x.
    const auto z = e.combine(1, at.x, -1,
                             e.combine(1, e.combine(Ratio(23, 8), at.u, -3, tu), Ratio(9, 8), ttu));
    const auto w = e.solve(at.lu, e.residual(z));
    const auto tw = e.solve(at.lu, e.multiply(b, w));
    return {z, e.combine(1, z, -1, e.combine(Ratio(5, 2), w, Ratio(-3, 2), tw))};
  }
};

}  // namespace manyroots::kernels
