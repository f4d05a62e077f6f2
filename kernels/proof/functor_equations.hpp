#pragma once

#include "kernels/functions/dual.hpp"
#include "kernels/linalg/fixed_storage.hpp"
#include "kernels/proof/enclosures.hpp"

namespace manyroots::kernels {

/// The equations of a LaneEngine, from a functor that is called on dual numbers. F is enclosed with
/// midpoints of type `Mid`.
template <class Functor, class Real, int N, int Params, class Mid = Real>
struct FunctorEquations {
  const Functor* functor;
  Array<Real, Params> params;

  template <class Vector>
  MANYROOTS_INLINE void residual(const Vector& x, Vector& f) const {
    const auto duals = evaluate<Real, 0>(x);
    MANYROOTS_UNROLL
    for (int i = 0; i < N; ++i) f[i] = duals[i].value;
  }

  template <class Vector, class Entries>
  MANYROOTS_INLINE void jacobian(const Vector& x, Entries& entries) const {
    using Plain = dual::Dual<Real, 0>;
    if constexpr (requires(const Functor& f, const Plain* in, Plain* out) {
                    f.jacobian(in, in, out);
                  }) {
      const Inputs<Real, 0> in(x, params, nullptr);
      Array<Plain, N * N> given;
      functor->jacobian(in.unknowns.values, in.constants.values, given.values);
      MANYROOTS_UNROLL
      for (int k = 0; k < N * N; ++k) entries[k] = given[k].value;
    } else {
      const auto duals = evaluate<Real, N>(x);
      MANYROOTS_UNROLL
      for (int k = 0; k < N * N; ++k) entries[k] = duals[k / N].slope(k % N);
    }
  }

  template <class Vector, class Sink>
  MANYROOTS_INLINE void enclose_residual(const Vector& x, Sink& sink) const {
    const auto duals = evaluate<Ball<Mid>, 0>(PointOfBalls<Mid, Vector>{x});
    MANYROOTS_UNROLL
    for (int i = 0; i < N; ++i) sink.residual(i, duals[i].value);
  }

  template <class Box, class Sink>
  MANYROOTS_INLINE void enclose_jacobian(const Box& box, Sink& sink) const {
    const auto duals = evaluate<Ball<Real>, N>(box);
    MANYROOTS_UNROLL
    for (int i = 0; i < N; ++i) {
      MANYROOTS_UNROLL
      for (int j = 0; j < N; ++j) sink.entry(i, j, duals[i].slope(j));
      sink.residual(i, duals[i].value);
    }
  }

 private:
  template <class Number, int Slopes>
  struct Inputs {
    using Dual = dual::Dual<Number, Slopes>;

    Array<Dual, N> unknowns;
    Array<Dual, Params> constants;

    template <class Point>
    MANYROOTS_INLINE Inputs(const Point& x, const Array<Real, Params>& values, bool* is_decided) {
      MANYROOTS_UNROLL
      for (int i = 0; i < N; ++i) {
        unknowns[i].value = x[i];
        unknowns[i].is_decided = is_decided;
        if constexpr (Slopes > 0) {
          unknowns[i].slopes[i] = Number(1);
          unknowns[i].depends[i] = true;
        }
      }
      MANYROOTS_UNROLL
      for (int k = 0; k < Params; ++k) {
        if constexpr (Dual::is_ball) {
          constants[k].value = Number::exactly(values[k]);
        } else {
          constants[k].value = values[k];
        }
        constants[k].is_decided = is_decided;
      }
    }
  };

  template <class Number, int Slopes, class Point>
  MANYROOTS_INLINE Array<dual::Dual<Number, Slopes>, N> evaluate(const Point& x) const {
    bool is_decided = true;
    const Inputs<Number, Slopes> in(x, params, &is_decided);
    Array<dual::Dual<Number, Slopes>, N> f;
    (*functor)(in.unknowns.values, in.constants.values, f.values);
    if constexpr (dual::Dual<Number, Slopes>::is_ball)
      f[0].value.continuous = f[0].value.continuous && is_decided;
    return f;
  }
};

}  // namespace manyroots::kernels
