#pragma once

#include "kernels/scalar.hpp"

// A method is one iteration, written against what every engine supplies:
//
//   residual(x), jacobian(x)     F and J
//   combine(a, p, b, q)          a·p + b·q, of two vectors or two matrices; a and b are Ratios
//   factor(m), solve(lu, r)      LU with partial pivoting, and m \ r
//   multiply(m, v)               m·v
//
// Each returns a new value and leaves its arguments alone.

namespace manyroots::kernels {

/// What every method starts from: f = F(x), a = J(x), its factors, and u = a \ f.
template <class Engine>
struct Linearization {
  typename Engine::Vector x;
  typename Engine::Vector f;
  typename Engine::Matrix a;
  typename Engine::Factors lu;
  typename Engine::Vector u;
};

template <class Engine>
MANYROOTS_INLINE Linearization<Engine> linearize(Engine& e, const typename Engine::Vector& x) {
  const auto f = e.residual(x);
  const auto a = e.jacobian(x);
  const auto lu = e.factor(a);
  return {x, f, a, lu, e.solve(lu, f)};
}

template <class Engine>
struct Step {
  /// The last point on the way to `next`. The driver estimates the error of `next` from the
  /// distance between them, as if the last correction gained as much as all before it. Where it
  /// gains less, a method may give the factor by which that falls short as `error_factor`.
  typename Engine::Vector lower;
  typename Engine::Vector next;
};

template <class Method>
MANYROOTS_INLINE constexpr int error_factor_of() {
  if constexpr (requires { Method::error_factor; }) {
    return Method::error_factor;
  } else {
    return 1;
  }
}

}  // namespace manyroots::kernels
