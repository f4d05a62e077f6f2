#pragma once

#include "kernels/methods/method.hpp"

namespace manyroots::kernels {

/// Cadenas and Mendoza's three-point method. With A = J(x) and B = J(x - u):
/// z = x - 2 (A+B) \ F(x), and x' = z - M F(z), where M r = (3B-A) \ ((A+B) (A \ r)).
struct Cm6 {
  static constexpr const char* name = "cm6";
  /// 6 where the Taylor coefficients commute: one equation, decoupled ones, complex analytic maps.
  static constexpr int order = 5;

  /// The point z and the matrices of M.
  template <class Engine>
  struct Predictor {
    typename Engine::Vector z;
    typename Engine::Matrix sum;
    typename Engine::Factors weight;
  };

  template <class Engine>
  MANYROOTS_INLINE static Predictor<Engine> predict(Engine& e, const Linearization<Engine>& at) {
    const auto b = e.jacobian(e.combine(1, at.x, -1, at.u));
    const auto sum = e.combine(1, at.a, 1, b);
    // In this order A and B are done with before any factorization, which saves a GPU registers.
    const auto weight = e.factor(e.combine(3, b, -1, at.a));
    return {e.combine(1, at.x, -2, e.solve(e.factor(sum), at.f)), sum, weight};
  }

  /// point - M F(point)
  template <class Engine>
  MANYROOTS_INLINE static typename Engine::Vector correct(Engine& e,
                                                          const Linearization<Engine>& at,
                                                          const Predictor<Engine>& m,
                                                          const typename Engine::Vector& point) {
    const auto r = e.multiply(m.sum, e.solve(at.lu, e.residual(point)));
    return e.combine(1, point, -1, e.solve(m.weight, r));
  }

  template <class Engine>
  MANYROOTS_INLINE static Step<Engine> step(Engine& e, const Linearization<Engine>& at) {
    const auto m = predict(e, at);
    return {m.z, correct(e, at, m, m.z)};
  }
};

}  // namespace manyroots::kernels
