#pragma once

#include "kernels/scalar.hpp"

namespace manyroots::kernels {

/// The choices that change the driver's code. Compiled kernels hold them as constants.
struct Mode {
  bool guarded = true;
  bool stop_on_step = false;
  bool bounded = false;
  /// Code for systems that have all taken a step is shorter.
  bool past_first_step = false;
};

/// Half a unit in the tenth digit, or in float the fourth.
template <class Real>
inline constexpr Real default_rtol = Real(sizeof(Real) == sizeof(float) ? 5e-5 : 5e-11);

/// The thresholds of the driver, in the working precision.
template <class Scalar>
struct Rules {
  Scalar rtol;
  Scalar atol;
  Scalar step_tol_squared;
  Scalar max_iterations;
  /// A relative Newton correction this small is the last: applying it squares it.
  Scalar last_correction;
  /// A point is ready for it once the estimate of its relative error is below this.
  Scalar ready_error;
  /// A relative step this small leaves no more than the last correction.
  Scalar last_step;
  /// The relative distance at which F must still agree with its linear model.
  Scalar probe;
  /// By what share of its distance the probe may miss that model.
  Scalar linearity;
  /// A miss below this share rules out coarse rounding; 0 where the digits are too few for that.
  Scalar close_linearity;
  /// The near probe's share of the way to the far one, and by what share it may miss.
  Scalar near_share;
  Scalar near_linearity;
  /// A few units of rounding.
  Scalar noise;
  /// Below this share of the other unknowns, an unknown may be rounding noise around zero.
  Scalar negligible;
  /// Iterates past this have diverged.
  Scalar huge;
  /// The largest finite number.
  Scalar largest;

  [[nodiscard]] MANYROOTS_INLINE bool lacks_close_test() const {
    return may_hold(close_linearity == Scalar(0));
  }

  /// The same rules in another scalar type.
  template <class Convert>
  [[nodiscard]] auto transform(const Convert& to) const -> Rules<decltype(to(rtol))> {
    return {to(rtol),
            to(atol),
            to(step_tol_squared),
            to(max_iterations),
            to(last_correction),
            to(ready_error),
            to(last_step),
            to(probe),
            to(linearity),
            to(close_linearity),
            to(near_share),
            to(near_linearity),
            to(noise),
            to(negligible),
            to(huge),
            to(largest)};
  }
};

/// The rules for a precision with the given machine epsilon and largest finite number, and a
/// method of this optimism.
template <class Real>
MANYROOTS_INLINE Rules<Real> make_rules(Real rtol, Real atol, Real step_tol, int max_iterations,
                                        Real epsilon, Real largest, int optimism = 1) {
  const Real root_epsilon = sqrt(epsilon);
  const Real attainable = larger(rtol, Real(16) * epsilon);
  const Real last_correction = sqrt(attainable);
  const Real probe = Real(2) * root_epsilon;
  const Real linearity = smaller(Real(0.125), Real(32) * sqrt(root_epsilon) + Real(100) * rtol);
  const bool has_few_digits = Real(1e-10) < epsilon;
  return {rtol,
          atol,
          step_tol * step_tol,
          Real(max_iterations),
          last_correction,
          last_correction / Real(4 * optimism),
          sqrt(last_correction) / Real(4),
          probe,
          linearity,
          has_few_digits ? Real(0) : smaller(linearity, attainable / probe / Real(8)),
          smaller(Real(0.4), Real(3) * attainable / probe),
          Real(0.25),
          Real(4) * epsilon,
          epsilon * sqrt(sqrt(Real(1) / epsilon)),
          largest * epsilon * epsilon,
          largest};
}

}  // namespace manyroots::kernels
