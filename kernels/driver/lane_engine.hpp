#pragma once

#include "kernels/driver/rules.hpp"
#include "kernels/driver/state.hpp"

namespace manyroots::kernels {

/// An engine for the driver, made of linear algebra and equations over the same scalar: one
/// system, or one system a lane. `Equations` has residual(x, f) and jacobian(x, matrix), which
/// fill in zeroed arrays.
template <class Algebra, class Equations>
class LaneEngine : public Algebra {
 public:
  using Scalar = typename Algebra::Scalar;
  using Vector = typename Algebra::Vector;
  using Matrix = typename Algebra::Matrix;

  Equations equations;
  Mode mode;
  Rules<Scalar> rules;
  Bounds<Vector> bounds;

  MANYROOTS_INLINE LaneEngine(const Algebra& algebra, const Equations& system, Mode driver_mode,
                              const Rules<Scalar>& driver_rules)
      : Algebra(algebra), equations(system), mode(driver_mode), rules(driver_rules), bounds() {}

  MANYROOTS_INLINE Vector residual(const Vector& x) {
    Vector f = this->vector();
    equations.residual(inside(x), f);
    return f;
  }

  MANYROOTS_INLINE Matrix jacobian(const Vector& x) {
    Matrix m{this->matrix()};
    equations.jacobian(inside(x), m.entries);
    return m;
  }

  template <class Task, class... Vectors>
  MANYROOTS_INLINE void each(State<Vector, Scalar>& state, Vectors&... vectors) {
    Task::run(mode, rules, bounds, state, vectors...);
  }

  /// The nearest point within the bounds.
  MANYROOTS_INLINE Vector inside(const Vector& x) {
    if (!mode.bounded) return x;
    Vector clamped = this->vector();
    MANYROOTS_UNROLL
    for (int i = 0; i < x.size(); ++i) clamped[i] = bounds.clamp(i, x[i]);
    return clamped;
  }
};

}  // namespace manyroots::kernels
