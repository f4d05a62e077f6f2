#pragma once

#include "kernels/iteration/stage.hpp"

namespace manyroots::kernels {

/// Says why there was no finite step from the given point: `non_finite` for a value of F or J,
/// `singular` for the Jacobian, `diverged` for a step too long to hold, and else `stalled`. The
/// setting is the largest number of the precision that failed.
struct Diagnose : StageWithoutMemory<Numbers::plain> {
  template <class Engine, class Vector, class Scalar>
  MANYROOTS_INLINE static void begin(Engine& e, State<Vector, Scalar>& state,
                                     Memory<Vector, Scalar>& /*memory*/, const Scalar& largest) {
    const auto is_finite_at = [&](const Vector& x) {
      Scalar size = norm(e.residual(x));
      const auto a = e.jacobian(x);
      e.band().for_each_entry(
          [&](int /*row*/, int /*column*/, int k) { size = size + magnitude(a.entries[k]); });
      return size <= largest;
    };
    const Vector u = e.solve(e.factor(e.jacobian(state.anchor)), e.residual(state.anchor));
    // The methods' other points lie around Newton's.
    const auto is_finite_beyond = is_finite_at(e.combine(1, state.anchor, -1, u)) &&
                                  is_finite_at(e.combine(1, state.anchor, -2, u));
    Scalar status =
        select(is_finite_beyond, code<Scalar>(Status::stalled), code<Scalar>(Status::non_finite));
    status = select(norm(u) <= largest, status, code<Scalar>(Status::diverged));
    status = select(is_finite(norm(u)), status, code<Scalar>(Status::singular));
    state.status = select(is_finite_at(state.anchor), status, code<Scalar>(Status::non_finite));
  }
};

/// Is after points that lie on one of their bounds.
struct CheckBounds : StageWithoutMemory<Numbers::plain> {
  template <class Engine, class Vector, class Scalar>
  MANYROOTS_INLINE static void begin(Engine& e, State<Vector, Scalar>& state,
                                     Memory<Vector, Scalar>& /*memory*/,
                                     const Scalar& /*setting*/) {
    state.status = code<Scalar>(Status::stalled);
    for (int i = 0; i < state.anchor.size(); ++i) {
      const Scalar x = state.anchor[i];
      state.status = select(x == e.bounds.lower[i] || x == e.bounds.upper[i],
                            code<Scalar>(Status::converged), state.status);
    }
  }
};

}  // namespace manyroots::kernels
