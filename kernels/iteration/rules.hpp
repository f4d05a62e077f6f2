#pragma once

#include "kernels/scalar.hpp"

namespace manyroots::kernels {

/// The choices that change the driver's code. Compiled kernels hold them as constants.
struct Mode {
  bool guarded = true;
  bool stop_on_step = false;
  bool bounded = false;
  bool has_angles = false;
  /// Whether later stages follow, so that a system that strays is left to them.
  bool gives_up = false;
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
  /// The room that the root test leaves around a Newton point: a share of it, plus a floor.
  Scalar box_share;
  Scalar box_floor;
  /// What the allowance for underflow makes of an exact zero's error. In float it is too coarse to
  /// be of use, and is 0.
  Scalar underflow;
  /// Iterates past this have diverged.
  Scalar huge;
  /// The largest finite number.
  Scalar largest;

  [[nodiscard]] MANYROOTS_INLINE Scalar tolerance(const Scalar& x) const {
    return rtol * magnitude(x) + atol;
  }
  [[nodiscard]] MANYROOTS_INLINE Scalar zero_tolerance() const { return atol + underflow; }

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
            to(box_share),
            to(box_floor),
            to(underflow),
            to(huge),
            to(largest)};
  }
};

/// The rules for a precision with the given machine epsilon and largest finite number, and a
/// method of this error factor: see Step.
template <class Real>
MANYROOTS_INLINE Rules<Real> make_rules(Real rtol, Real atol, Real step_tol, int max_iterations,
                                        Real epsilon, Real largest, int error_factor = 1) {
  const Real last_correction = sqrt(larger(rtol, Real(16) * epsilon));
  // A box as wide as a loose tolerance would fail where F is not linear.
  const Real widest = Real(8) * sqrt(epsilon);
  const Real underflow = Real(sizeof(Real) == sizeof(float) ? 0 : 1e-250);
  return {rtol,
          atol,
          step_tol * step_tol,
          Real(max_iterations),
          last_correction,
          last_correction / Real(4 * error_factor),
          sqrt(last_correction) / Real(4),
          Real(1.25) * smaller(larger(rtol, epsilon), widest),
          Real(1.25) * (smaller(atol, widest) + underflow),
          underflow,
          largest * epsilon * epsilon,
          largest};
}

}  // namespace manyroots::kernels
