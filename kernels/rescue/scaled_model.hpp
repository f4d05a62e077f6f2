#pragma once

#include "kernels/iteration/stage.hpp"

namespace manyroots::kernels {

/// The linear model g - A p of F at a point, free of units. A step p counts each angle in radians
/// and each other unknown in its own size, and each equation has a weight.
template <class Engine>
struct ScaledModel {
  using Scalar = typename Engine::Scalar;
  using Vector = typename Engine::Vector;

  Engine& e;
  Vector f;
  Vector scales;
  typename Engine::Matrix a;
  Vector g;

  /// A weight is one over the size of its equation's terms. It only ever rises, so that an equation
  /// cannot grow unnoticed, yet counts again once a huge term has died away.
  MANYROOTS_INLINE ScaledModel(Engine& engine, const Vector& x, Vector& weights)
      : e(engine), f(e.residual(x)), scales(e.vector()), a(e.jacobian(x)), g(e.vector()) {
    const Scalar zero(0);
    const Scalar size = size_of_zero(x);
    for (int i = 0; i < x.size(); ++i) {
      const Scalar radian = e.bounds.radians[i];
      scales[i] = select(is_finite(radian), radian, select(x[i] == zero, size, magnitude(x[i])));
      g[i] = magnitude(f[i]);
    }
    e.band().for_each_entry([&](int row, int column, int k) {
      const Scalar entry = a.entries[k] * scales[column];
      a.entries[k] = select(is_finite(entry), entry, zero);
      g[row] = g[row] + magnitude(a.entries[k]);
    });
    for (int i = 0; i < x.size(); ++i) {
      const Scalar weight = Scalar(1) / g[i];
      weights[i] = select(is_finite(weight), larger(weight, weights[i]), weights[i]);
      g[i] = weights[i] * f[i];
    }
    e.band().for_each_entry(
        [&](int row, int /*column*/, int k) { a.entries[k] = a.entries[k] * weights[row]; });
  }

  /// A slight shift of the diagonal gives dependent equations a step too.
  [[nodiscard]] MANYROOTS_INLINE Vector newton_step() const {
    Vector columns = zeros();
    typename Engine::Matrix shifted{e.matrix()};
    e.band().for_each_entry([&](int /*row*/, int column, int k) {
      columns[column] = columns[column] + magnitude(a.entries[k]);
      shifted.entries[k] = a.entries[k];
    });
    for (int i = 0; i < g.size(); ++i) {
      const int k = e.band().diagonal(i);
      shifted.entries[k] =
          a.entries[k] + Scalar(1e-13) * select(Scalar(0) < columns[i], columns[i], Scalar(1));
    }
    return e.solve(e.factor(shifted), g);
  }

  /// To the model's minimum along the steepest descent; zero where there is none.
  [[nodiscard]] MANYROOTS_INLINE Vector cauchy_step() const {
    Vector step = zeros();
    e.band().for_each_entry(
        [&](int row, int column, int k) { step[column] = step[column] + a.entries[k] * g[row]; });
    const Scalar length = squared_length(step) / squared_length(times(step));
    for (int i = 0; i < step.size(); ++i)
      step[i] = select(is_finite(length), length * step[i], Scalar(0));
    return step;
  }

  /// |g - A p|
  [[nodiscard]] MANYROOTS_INLINE Scalar predict(const Vector& p) const {
    return sqrt(squared_distance(g, times(p)));
  }

 private:
  [[nodiscard]] MANYROOTS_INLINE Vector zeros() const {
    Vector v = e.vector();
    for (int i = 0; i < v.size(); ++i) v[i] = Scalar(0);
    return v;
  }

  [[nodiscard]] MANYROOTS_INLINE Vector times(const Vector& p) const {
    Vector product = zeros();
    e.band().for_each_entry([&](int row, int column, int k) {
      product[row] = product[row] + a.entries[k] * p[column];
    });
    return product;
  }
};

}  // namespace manyroots::kernels
