#pragma once

#include "kernels/fit/squares.hpp"

namespace manyroots::kernels {

/// Works out what is reported of a fit at its answer, which is given as the start. It leaves the
/// sum of squares in `residual`, and ends `stalled` if rounding has blurred that.
template <Numbers Kind>
struct Measure {
  static constexpr Numbers numbers = Kind;

  template <class Vector, class Scalar>
  struct Memory {
    Scalar samples, largest_residual;
    /// 1 for each unknown that the data hardly determine, and else 0.
    Vector is_loose;
    /// rss/(m - n)·(JᵀJ)⁻¹, as a triangle. An unknown that its bounds fix has zeros.
    Vector covariance;

    template <class Visitor>
    MANYROOTS_INLINE void visit(const Visitor& visitor) {
      visitor(samples, largest_residual, is_loose, covariance);
    }
  };

  template <class Engine, class Scalar = typename Engine::Scalar>
  MANYROOTS_INLINE static Memory<typename Engine::Vector, Scalar> memory(const Engine& e) {
    return {Scalar(0), Scalar(0), e.vector(), e.matrix()};
  }

  template <class Engine, class Vector, class Scalar>
  MANYROOTS_INLINE static void begin(Engine& e, State<Vector, Scalar>& state,
                                     Memory<Vector, Scalar>& m, const Scalar& /*setting*/) {
    const int n = state.x.size();
    const auto rss = e.equations.enclose_squares(state.x, e.vector(), Depth::value).rss;
    state.residual = rss.centre();
    state.status = select(Scalar(1e-8) * state.residual < rss.radius(),
                          code<Scalar>(Status::stalled), code<Scalar>(Status::converged));
    m.samples = e.equations.samples();
    m.largest_residual = e.equations.largest_residual(state.x);

    const auto is_fixed = [&](int i) { return e.bounds.lower[i] == e.bounds.upper[i]; };
    const Vector product = with_held_unknowns(e.equations.squares(state.x).product, n, is_fixed);
    Scalar freedom = m.samples;
    Scalar signal(0);
    Vector shifted = product;
    for (int i = 0; i < n; ++i) {
      Scalar& diagonal = shifted[triangle_index(i, i)];
      freedom = freedom - kept_if(!is_fixed(i), Scalar(1));
      signal = signal + kept_if(!is_fixed(i), diagonal * state.x[i] * state.x[i]);
      diagonal = Scalar(1 + 1e-13) * diagonal + Format<Scalar>::tiny();
    }
    const Scalar variance =
        select(Scalar(0) < freedom, state.residual / freedom, not_a_number<Scalar>());
    const auto factors = e.factor(product);
    const auto shifted_factors = e.factor(shifted);
    const Scalar size = size_of_zero(state.x);
    for (int i = 0; i < n; ++i) {
      Vector column = e.vector();
      column[i] = Scalar(1);
      // Either others can stand in for the unknown, or the fit hardly feels a huge change of it.
      const Scalar inverse = e.inverse_form(shifted_factors, column);
      const auto is_firm =
          inverse * shifted[triangle_index(i, i)] < Scalar(1e8) &&
          inverse * (state.residual + Scalar(1e-16) * signal + Format<Scalar>::tiny()) <
              Scalar(1e6) * size * size;
      m.is_loose[i] = kept_if(!is_firm && !is_fixed(i), Scalar(1));
      e.solve_in_place(factors, column);
      for (int j = i; j < n; ++j)
        m.covariance[triangle_index(i, j)] =
            kept_if(!is_fixed(i) && !is_fixed(j), variance * column[j]);
    }
  }
};

}  // namespace manyroots::kernels
