#pragma once

#include <acb.h>

#include <utility>
#include <vector>

#include "host/model/big_float.hpp"

namespace manyroots::special {

using model::BigFloat;
using model::BigInterval;

/// Sets the bits that this thread's balls are rounded to, while it exists.
class WorkingBits {
 public:
  explicit WorkingBits(long bits) : before_(std::exchange(current, bits)) {}
  WorkingBits(const WorkingBits&) = delete;
  WorkingBits& operator=(const WorkingBits&) = delete;
  ~WorkingBits() { current = before_; }

  static inline thread_local long current = 64;

 private:
  long before_;
};

/// A rectangle of complex numbers in Arb's arithmetic. Comparisons are of the real parts, and true
/// only if they are certain.
class ComplexBall {
 public:
  ComplexBall() { acb_init(&ball_); }
  // NOLINTNEXTLINE(google-explicit-constructor): formulas mix in plain numbers
  ComplexBall(double value) : ComplexBall() { acb_set_d(&ball_, value); }
  explicit ComplexBall(acb_srcptr value) : ComplexBall() { acb_set(&ball_, value); }
  explicit ComplexBall(mpfr_srcptr value);
  explicit ComplexBall(const BigFloat& value);
  /// It is not finite unless the interval is defined and bounded.
  explicit ComplexBall(const BigInterval& range);
  ComplexBall(const ComplexBall& other) : ComplexBall(&other.ball_) {}
  ComplexBall(ComplexBall&& other) noexcept : ComplexBall() { acb_swap(&ball_, &other.ball_); }
  ComplexBall& operator=(ComplexBall other) noexcept {
    acb_swap(&ball_, &other.ball_);
    return *this;
  }
  ~ComplexBall() { acb_clear(&ball_); }

  static ComplexBall unknown();
  static ComplexBall pi() { return compute(acb_const_pi); }
  static ComplexBall power_of_two(long power);

  /// Calls one of Arb's functions. Operands that are no balls are passed as they are.
  template <class Function, class... Operands>
  static ComplexBall compute(const Function& function, const Operands&... operands) {
    ComplexBall result;
    function(&result.ball_, for_arb(operands)..., WorkingBits::current);
    return result;
  }

  [[nodiscard]] acb_srcptr get() const { return &ball_; }
  [[nodiscard]] bool is_finite() const { return acb_is_finite(&ball_) != 0; }
  [[nodiscard]] bool is_exact() const { return acb_is_exact(&ball_) != 0; }
  [[nodiscard]] bool is_zero() const { return acb_is_zero(&ball_) != 0; }
  [[nodiscard]] bool is_real() const { return acb_is_real(&ball_) != 0; }
  [[nodiscard]] bool is_whole() const { return acb_is_int(&ball_) != 0; }
  /// The bits that are known, as a share of its size. It is within ±2³⁰.
  [[nodiscard]] long accuracy() const;
  /// About the base-2 logarithm of most(), within the same.
  [[nodiscard]] long exponent() const;

  [[nodiscard]] ComplexBall real() const;
  [[nodiscard]] ComplexBall imaginary() const;
  /// These five are exact numbers: bounds on the real part, on the modulus, and on the distance
  /// from the midpoint.
  [[nodiscard]] ComplexBall lower() const { return -(-*this).upper(); }
  [[nodiscard]] ComplexBall upper() const;
  [[nodiscard]] ComplexBall most() const;
  [[nodiscard]] ComplexBall midpoint() const;
  [[nodiscard]] ComplexBall radius() const;

  /// With all that lies within `distance`, and with only the real numbers that do.
  [[nodiscard]] ComplexBall widened(const ComplexBall& distance) const;
  [[nodiscard]] ComplexBall lengthened(const ComplexBall& distance) const;

  /// Of the real part. The range is everything if the ball is not finite.
  [[nodiscard]] BigInterval range() const;
  [[nodiscard]] long double nearest() const;
  void round_into(mpfr_ptr result) const;

  friend bool operator<(const ComplexBall& a, const ComplexBall& b) {
    return arb_lt(acb_realref(&a.ball_), acb_realref(&b.ball_)) != 0;
  }

 private:
  friend ComplexBall operator-(const ComplexBall& a);
  static acb_srcptr for_arb(const ComplexBall& operand) { return &operand.ball_; }
  static int for_arb(int operand) { return operand; }

  acb_struct ball_;
};

/// A ball for each argument of a function.
using Box = std::vector<ComplexBall>;

ComplexBall operator-(const ComplexBall& a);

#define MANYROOTS_BY_ARB(name, function)                                \
  inline ComplexBall name(const ComplexBall& a, const ComplexBall& b) { \
    return ComplexBall::compute(function, a, b);                        \
  }
MANYROOTS_BY_ARB(operator+, acb_add)
MANYROOTS_BY_ARB(operator-, acb_sub)
MANYROOTS_BY_ARB(operator*, acb_mul)
MANYROOTS_BY_ARB(operator/, acb_div)
#undef MANYROOTS_BY_ARB

inline ComplexBall exponential(const ComplexBall& a) { return ComplexBall::compute(acb_exp, a); }

/// These are not finite on a ball that touches their cut, so that what is finite is holomorphic.
inline ComplexBall logarithm(const ComplexBall& a) {
  return ComplexBall::compute(acb_log_analytic, a, 1);
}
inline ComplexBall square_root(const ComplexBall& a) {
  return ComplexBall::compute(acb_sqrt_analytic, a, 1);
}
inline ComplexBall log_gamma(const ComplexBall& a) {
  return 0 < a ? ComplexBall::compute(acb_lgamma, a) : ComplexBall::unknown();
}

/// The lower of two upper bounds, either of which may be unknown.
inline ComplexBall tighter(const ComplexBall& a, const ComplexBall& b) {
  return !a.is_finite() || b.upper() < a.upper() ? b : a;
}

}  // namespace manyroots::special
