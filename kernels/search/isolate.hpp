#pragma once

#include "kernels/driver/lane_engine.hpp"
#include "kernels/iteration/stage.hpp"
#include "kernels/proof/root_test.hpp"

// The root test over a box that holds a candidate, so that the candidate has no root but the one
// that is found. The state has the candidate's centre in `x`, and its radius in `anchor`.

namespace manyroots::kernels {

/// A failed test must tell how much wider to try, which a loose bound on the inverse does not.
template <class Algebra, class Equations>
struct SearchEngine : LaneEngine<Algebra, Equations> {
  using Base = LaneEngine<Algebra, Equations>;
  using Base::Base;
  using typename Base::Vector;

  bool always_inverts = false;

  template <class Factors>
  MANYROOTS_INLINE Vector bound_inverse(const Factors& lu, const Vector& w, const Vector& limit) {
    if (!always_inverts) return Base::bound_inverse(lu, w, limit);
    Vector column = this->vector();
    return sum_inverse_columns(static_cast<Algebra&>(*this), lu, w, column);
  }
};

/// The box is well wider than the root's error, so that a twin from across a cut falls inside it.
struct BoxAroundCandidate {
  template <class Scalar, class Vector>
  MANYROOTS_INLINE static void run(Mode /*mode*/, const Rules<Scalar>& /*rules*/,
                                   const Bounds<Vector>& /*bounds*/, State<Vector, Scalar>& state,
                                   const Vector& u, Vector& radius, Vector& limit) {
    // Refinement tells a zero only to this share of the other unknowns, and must end inside the
    // box.
    const Scalar zero_width = smaller(Scalar(1e-22) * norm(state.x), Scalar(1e-14));
    for (int i = 0; i < u.size(); ++i) {
      const Scalar size = magnitude(state.x[i]);
      const Scalar reach = Scalar(2) * magnitude(u[i]) + Scalar(4) * state.anchor[i];
      radius[i] = reach +
                  select(size <= reach, zero_width, Scalar(256) * Format<Scalar>::unit() * size) +
                  Format<Scalar>::tiny();
      limit[i] = Scalar(0.125) * radius[i];
    }
  }
};

/// Leaves the root in `x`, its error in `anchor` and max |F| in `residual`, and returns the radius
/// around the candidate's centre within which it is alone. All that holds only if the status is
/// `converged`. Else the error tells how much wider a box must be to have a chance.
template <class Engine, class Vector, class Scalar>
MANYROOTS_INLINE Vector isolate(Engine& e, State<Vector, Scalar>& state) {
  const auto test = test_for_root<BoxAroundCandidate>(e, state);
  auto proved = always<Scalar>();
  for (int i = 0; i < state.x.size(); ++i) {
    const Scalar point = state.x[i] - test.u[i];
    state.anchor[i] = error_of<Scalar>(point, point, bound_of(test.bound, i));
    proved = proved &&
             is_contained<Scalar>(point, Scalar(4) * state.anchor[i], state.x[i], test.radius[i]);
    state.x[i] = point;
  }
  state.status = select(proved, code<Scalar>(Status::converged), code<Scalar>(Status::stalled));
  state.residual = largest_magnitude(e.residual(state.x));
  return test.radius;
}

}  // namespace manyroots::kernels
