#pragma once

#include "kernels/iteration/rules.hpp"
#include "kernels/iteration/state.hpp"
#include "kernels/linalg/band.hpp"
#include "kernels/linalg/inverse_bound.hpp"
#include "kernels/proof/enclosures.hpp"

namespace manyroots::kernels {

/// An engine for the driver, made of linear algebra and equations over the same scalar: one
/// system, or one system a lane. `Equations` has residual(x, f) and jacobian(x, matrix), which
/// fill in zeroed arrays, and enclose_residual(x, sink) and enclose_jacobian(box, sink).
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
  /// Whether bound_inverse() may form the inverse. Straight-line code would always pay for that.
  bool inverts = false;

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

  MANYROOTS_INLINE Enclosure<Vector> enclose_residual(const Vector& x) {
    Enclosure<Vector> f{this->vector(), this->vector()};
    ResidualSink<Vector> sink{f.value, f.error};
    equations.enclose_residual(inside(x), sink);
    return f;
  }

  MANYROOTS_INLINE Vector jacobian_spread(const Vector& x, const Vector& radius, const Matrix& a) {
    Vector spread = this->vector();
    const Vector centre = inside(x);
    using Entries = EntriesOf<decltype(this->band())>;
    SpreadSink<Scalar, Vector, Entries, Vector> sink{radius, {a, this->band()}, spread};
    equations.enclose_jacobian(BoxOfBalls<Scalar, Vector>{centre, radius}, sink);
    return spread;
  }

  template <class Factors>
  MANYROOTS_INLINE Vector bound_inverse(const Factors& lu, const Vector& w, const Vector& limit) {
    if constexpr (requires(Algebra & algebra) { algebra.bound_inverse(lu, w, limit); }) {
      return Algebra::bound_inverse(lu, w, limit);
    } else {
      Vector bound = this->solve_magnitudes(lu, w);
      if (inverts) sharpen_inverse_bound(static_cast<Algebra&>(*this), lu, w, limit, bound);
      return bound;
    }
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

 private:
  template <class Shape>
  struct EntriesOf {
    const Matrix& matrix;
    Shape band;

    MANYROOTS_INLINE Scalar operator()(int row, int column) const {
      return matrix.entries[band.index(row, column)];
    }
  };
};

}  // namespace manyroots::kernels
