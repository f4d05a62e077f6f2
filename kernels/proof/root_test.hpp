#pragma once

#include "kernels/iteration/rules.hpp"
#include "kernels/iteration/state.hpp"
#include "kernels/proof/enclosures.hpp"

// Krawczyk's test (Computing 4, 1969), with the LU factors that a Newton step needs anyway. Let
// f ± e hold F(x), let A = PᵀLU, and let u be the computed solution of A u = f. Over the box
// X = x ± r, every value of y - A⁻¹F(y) lies within
//
//   δ = |A⁻¹| (e + |J(x) - J(X)| r + γ Pᵀ|L||U| r)
//
// of x - u, where the last term covers the rounding of the factors and of u. If |u| + δ < r in each
// unknown, that map contracts X into itself. X then holds exactly one root, within δ of x - u.
//
// Beyond the driver's vocabulary, an engine supplies
//
//   enclose_residual(x)            f and e
//   jacobian_spread(x, r, a)       |a - J(X)| r
//   multiply_magnitudes(lu, v)     Pᵀ|L||U| v
//   bound_inverse(lu, w, limit)    at least |A⁻¹| w, with more effort where that exceeds `limit`

namespace manyroots::kernels {

template <class Vector>
struct RootTest {
  Enclosure<Vector> f;
  Vector u;
  Vector radius;
  /// δ, but for the rounding that bound_of() adds.
  Vector bound;
};

/// Adds the errors of F and of the linear algebra to the Jacobian's spread.
template <class Vector>
MANYROOTS_INLINE void add_rounding(const Vector& error, const Vector& radius,
                                   const Vector& factor_terms, Vector& total) {
  using Scalar = decltype(norm(total));
  // n roundings for the factors, 2n for u, and 2n for a column of the inverse (Higham, "Accuracy
  // and Stability of Numerical Algorithms", chapter 9), and a few for each pivot's reciprocal.
  const int n = whole_size(total);
  const Scalar gamma = Scalar(5 * n + 16) * Format<Scalar>::unit();
  // A multiplier that underflows loses a share of the pivot's row, whatever its own row's size.
  const Scalar underflow =
      Scalar(256) * underflow_error<Scalar>() * (Scalar(1) + norm(radius) + norm(factor_terms));
  MANYROOTS_UNROLL
  for (int i = 0; i < static_cast<int>(total.size()); ++i)
    total[i] = total[i] + error[i] + (gamma * factor_terms[i] + underflow);
}

struct AddRounding {
  template <class Scalar, class Vector>
  MANYROOTS_INLINE static void run(Mode /*mode*/, const Rules<Scalar>& /*rules*/,
                                   const Bounds<Vector>& /*bounds*/,
                                   State<Vector, Scalar>& /*state*/, const Vector& error,
                                   const Vector& radius, const Vector& factor_terms,
                                   Vector& total) {
    add_rounding(error, radius, factor_terms, total);
  }
};

/// δ for unknown i. All its terms are positive, so their own rounding is a small share of it.
template <class Vector>
MANYROOTS_INLINE auto bound_of(const Vector& bound, int i) {
  using Scalar = decltype(norm(bound));
  const int n = whole_size(bound);
  return (Ball<Scalar>::margin() + Scalar(16 * n * n) * Format<Scalar>::unit()) * bound[i];
}

/// How far the root can be from a point that stands for the Newton point, given δ.
template <class Scalar>
MANYROOTS_INLINE Scalar error_of(const Scalar& point, const Scalar& newton_point,
                                 const Scalar& bound) {
  const Scalar unit = Format<Scalar>::unit();
  return (bound + Scalar(1.5) * unit * magnitude(newton_point)) +
         (Scalar(1) + Scalar(8) * unit) * distance(point, newton_point);
}

/// Whether point ± error lies inside the box, which for every unknown together is the test.
template <class Scalar>
MANYROOTS_INLINE auto is_contained(const Scalar& point, const Scalar& error, const Scalar& centre,
                                   const Scalar& radius) {
  return Scalar(1.03125) * (magnitude(point - centre) + error) < radius;
}

/// Runs the test around the state's point. `ChooseBox` is a task that sets the radius from u, and
/// the limit that δ should keep to.
template <class ChooseBox, class Engine, class EngineState>
MANYROOTS_INLINE RootTest<typename Engine::Vector> test_for_root(Engine& e, EngineState& state) {
  const auto f = e.enclose_residual(state.x);
  const auto a = e.jacobian(state.x);
  const auto lu = e.factor(a);
  const auto u = e.solve(lu, f.value);
  auto radius = e.vector();
  auto limit = e.vector();
  e.template each<ChooseBox>(state, u, radius, limit);
  auto total = e.jacobian_spread(state.x, radius, a);
  const auto factor_terms = e.multiply_magnitudes(lu, radius);
  e.template each<AddRounding>(state, f.error, radius, factor_terms, total);
  return {f, u, radius, e.bound_inverse(lu, total, limit)};
}

}  // namespace manyroots::kernels
