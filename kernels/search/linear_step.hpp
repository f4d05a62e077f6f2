#pragma once

#include "kernels/proof/root_test.hpp"
#include "kernels/search/linear_form.hpp"

namespace manyroots::kernels {

/// Every root x of a box has |matrix·(x - centre) + value| ≤ slack, and |x - centre| ≤ radius.
template <class Algebra>
struct LinearSystem {
  typename Algebra::Matrix matrix;
  typename Algebra::Vector value;
  typename Algebra::Vector slack;
  typename Algebra::Vector radius;
};

/// x - centre is then within `reach` of `step`.
template <class Vector>
struct LinearSolutions {
  Vector step;
  Vector reach;
};

/// The rounding is bounded as in the root test. The inverse is not formed, so for a dense matrix
/// the reach may be some digits too long. That matters little once the slack is only rounding.
template <class Engine>
MANYROOTS_INLINE auto enclose_solutions(Engine& e, const LinearSystem<Engine>& system) {
  using Scalar = typename Engine::Scalar;
  using Vector = typename Engine::Vector;
  const int n = system.value.size();
  const auto lu = e.factor(system.matrix);
  Vector step = e.solve(lu, system.value);
  Vector sizes = e.vector();
  Vector total = e.vector();
  Vector no_limit = e.vector();
  for (int i = 0; i < n; ++i) {
    sizes[i] = system.radius[i] + magnitude(step[i]);
    total[i] = Scalar(0);
    no_limit[i] = infinity<Scalar>();
  }
  add_rounding(system.slack, sizes, e.multiply_magnitudes(lu, sizes), total);
  Vector reach = e.bound_inverse(lu, total, no_limit);
  for (int i = 0; i < n; ++i) {
    step[i] = -step[i];
    reach[i] = bound_of(reach, i);
  }
  return LinearSolutions<Vector>{step, reach};
}

/// The part of a side that is within `reach` of centre + step.
template <class S>
MANYROOTS_INLINE Interval<S> narrow_to_step(const Interval<S>& side, const S& centre, const S& step,
                                            const S& reach) {
  // A step or a reach that overflowed says nothing.
  const S rounding = S(4) * Format<S>::unit() * (magnitude(centre) + magnitude(step) + reach);
  const S distance = provided(is_finite(rounding), reach + rounding);
  return intersection(side, (centre + step) - distance, (centre + step) + distance);
}

}  // namespace manyroots::kernels
