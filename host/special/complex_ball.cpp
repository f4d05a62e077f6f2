#include "host/special/complex_ball.hpp"

#include <algorithm>

namespace manyroots::special {
namespace {

constexpr long widest_exponent = 1'000'000'000;

/// Arb's exponents have no limit, and MPFR's do.
void round_end(mpfr_ptr result, arf_srcptr end, mpfr_rnd_t direction) {
  const int sign = arf_sgn(end);
  const bool goes_outward = direction == MPFR_RNDN || (direction == MPFR_RNDU) == (sign > 0);
  if (sign != 0 && arf_cmpabs_2exp_si(end, widest_exponent) > 0) {
    goes_outward ? mpfr_set_inf(result, sign)
                 : static_cast<void>(mpfr_set_si_2exp(result, sign, widest_exponent, direction));
  } else if (sign != 0 && arf_cmpabs_2exp_si(end, -widest_exponent) < 0) {
    mpfr_set_si_2exp(result, goes_outward && direction != MPFR_RNDN ? sign : 0, -widest_exponent,
                     direction);
  } else {
    arf_get_mpfr(result, end, direction);
  }
}

}  // namespace

ComplexBall::ComplexBall(mpfr_srcptr value) : ComplexBall() {
  arf_set_mpfr(arb_midref(acb_realref(&ball_)), value);
}

ComplexBall::ComplexBall(const BigFloat& value) : ComplexBall() {
  MPFR_DECL_INIT(number, BigFloat::bits);
  value.copy_to(number);
  *this = ComplexBall(number);
}

ComplexBall::ComplexBall(const BigInterval& range) : ComplexBall(range.lower) {
  if (!range.defined || !range.most().is_finite()) {
    *this = unknown();
  } else if (range.lower < range.upper) {
    arb_set_interval_arf(
        acb_realref(&ball_), arb_midref(acb_realref(ComplexBall(range.lower).get())),
        arb_midref(acb_realref(ComplexBall(range.upper).get())), BigFloat::bits + 8);
  }
}

ComplexBall ComplexBall::unknown() {
  ComplexBall result;
  acb_indeterminate(&result.ball_);
  return result;
}

ComplexBall ComplexBall::power_of_two(long power) {
  ComplexBall result(1);
  acb_mul_2exp_si(&result.ball_, &result.ball_, power);
  return result;
}

long ComplexBall::accuracy() const {
  if (!is_finite()) return -widest_exponent;
  return std::clamp<long>(acb_rel_accuracy_bits(&ball_), -widest_exponent, widest_exponent);
}

long ComplexBall::exponent() const {
  if (!is_finite()) return widest_exponent;
  return std::clamp<long>(arf_abs_bound_lt_2exp_si(arb_midref(acb_realref(most().get()))),
                          -widest_exponent, widest_exponent);
}

ComplexBall ComplexBall::real() const {
  if (!is_finite()) return unknown();
  ComplexBall result;
  acb_set_arb(&result.ball_, acb_realref(&ball_));
  return result;
}

ComplexBall ComplexBall::imaginary() const {
  ComplexBall result;
  acb_set_arb(&result.ball_, acb_imagref(&ball_));
  return result;
}

ComplexBall ComplexBall::upper() const {
  if (!is_finite()) return unknown();
  ComplexBall result;
  const long bits = std::max(WorkingBits::current, arb_bits(acb_realref(&ball_)) + 32);
  arb_get_ubound_arf(arb_midref(acb_realref(&result.ball_)), acb_realref(&ball_), bits);
  return result;
}

ComplexBall ComplexBall::most() const {
  if (!is_finite()) return unknown();
  ComplexBall result;
  arb_ptr size = acb_realref(&result.ball_);
  acb_get_mag(arb_radref(size), &ball_);
  arb_get_rad_arb(size, size);
  return result;
}

ComplexBall ComplexBall::midpoint() const {
  ComplexBall result;
  acb_get_mid(&result.ball_, &ball_);
  return result;
}

ComplexBall ComplexBall::radius() const {
  ComplexBall offsets = *this;
  arf_zero(arb_midref(acb_realref(&offsets.ball_)));
  arf_zero(arb_midref(acb_imagref(&offsets.ball_)));
  return is_finite() ? offsets.most() : unknown();
}

ComplexBall ComplexBall::widened(const ComplexBall& distance) const {
  ComplexBall result = lengthened(distance);
  if (result.is_finite())
    arb_add_error(acb_imagref(&result.ball_), acb_realref(distance.most().get()));
  return result;
}

ComplexBall ComplexBall::lengthened(const ComplexBall& distance) const {
  if (!distance.is_finite()) return unknown();
  ComplexBall result = *this;
  arb_add_error(acb_realref(&result.ball_), acb_realref(distance.most().get()));
  return result;
}

BigInterval ComplexBall::range() const {
  if (!is_finite()) return BigInterval::everything();
  const auto rounded = [](const ComplexBall& end, mpfr_rnd_t direction) {
    MPFR_DECL_INIT(number, BigFloat::bits);
    round_end(number, arb_midref(acb_realref(end.get())), direction);
    return BigFloat::rounded(number, direction);
  };
  const WorkingBits bits(BigFloat::bits);
  return {rounded(lower(), MPFR_RNDD), rounded(upper(), MPFR_RNDU)};
}

long double ComplexBall::nearest() const {
  MPFR_DECL_INIT(number, 64);
  round_into(number);
  return mpfr_get_ld(number, MPFR_RNDN);
}

void ComplexBall::round_into(mpfr_ptr result) const {
  is_finite() ? round_end(result, arb_midref(acb_realref(&ball_)), MPFR_RNDN)
              : mpfr_set_nan(result);
}

ComplexBall operator-(const ComplexBall& a) {
  ComplexBall result;
  acb_neg(&result.ball_, &a.ball_);
  return result;
}

}  // namespace manyroots::special
