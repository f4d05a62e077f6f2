#pragma once

#if __has_include(<flint/arb.h>)
#include <flint/arb.h>
#else
#include <arb.h>
#endif

#include <string>

#include "kernels/operations.hpp"

namespace manyroots::test {

/// A real number as a ball of Arb's, which surely holds it. A comparison is true only if it is
/// certain.
class Arb {
 public:
  static constexpr int bits = 320;

  Arb() { arb_init(&ball_); }
  // NOLINTNEXTLINE(google-explicit-constructor): formulas mix in plain numbers
  Arb(double value) : Arb() { arb_set_d(&ball_, value); }
  Arb(const Arb& other) : Arb() { arb_set(&ball_, &other.ball_); }
  Arb& operator=(Arb other) {
    arb_swap(&ball_, &other.ball_);
    return *this;
  }
  ~Arb() { arb_clear(&ball_); }

  static Arb pi();
  static Arb decimal(const std::string& text);

  [[nodiscard]] bool is_finite() const { return arb_is_finite(&ball_) != 0; }
  [[nodiscard]] bool is_whole() const { return arb_is_int(&ball_) != 0; }
  [[nodiscard]] bool may_be_whole() const { return arb_contains_int(&ball_) != 0; }
  /// The ends of the ball, as exact numbers.
  [[nodiscard]] Arb lower() const;
  [[nodiscard]] Arb upper() const;
  [[nodiscard]] double nearest() const;
  [[nodiscard]] std::string text() const;

  friend bool operator<(const Arb& a, const Arb& b) { return arb_lt(&a.ball_, &b.ball_) != 0; }
  friend bool operator<=(const Arb& a, const Arb& b) { return arb_le(&a.ball_, &b.ball_) != 0; }
  friend bool operator==(const Arb& a, const Arb& b) { return arb_eq(&a.ball_, &b.ball_) != 0; }

  friend Arb operator-(const Arb& a) { return compute(arb_neg_round, a); }
  friend Arb operator+(const Arb& a, const Arb& b) { return compute(arb_add, a, b); }
  friend Arb operator-(const Arb& a, const Arb& b) { return compute(arb_sub, a, b); }
  friend Arb operator*(const Arb& a, const Arb& b) { return compute(arb_mul, a, b); }
  friend Arb operator/(const Arb& a, const Arb& b) { return compute(arb_div, a, b); }
  friend Arb min(const Arb& a, const Arb& b) { return compute(arb_min, a, b); }
  friend Arb max(const Arb& a, const Arb& b) { return compute(arb_max, a, b); }
  friend Arb atan2(const Arb& a, const Arb& b) { return compute(arb_atan2, a, b); }
  friend Arb pow(const Arb& a, const Arb& b) { return power(a, b); }
  friend Arb erfcinv(const Arb& a) { return inverse_erfc(a); }
  friend Arb erfinv(const Arb& a) { return inverse_erf(a); }
  friend Arb abs(const Arb& a) { return max(a, -a); }
#define MANYROOTS_BY_ARB(name) \
  friend Arb name(const Arb& a) { return call(kernels::Op::name, a); }
  MANYROOTS_LIBRARY_FUNCTIONS(MANYROOTS_BY_ARB)
#undef MANYROOTS_BY_ARB

  static Arb call(kernels::Op function, const Arb& a);

  /// Calls one of Arb's functions.
  template <class Function, class... Operands>
  static Arb compute(Function function, const Operands&... operands) {
    Arb result;
    function(&result.ball_, &operands.ball_..., bits);
    return result;
  }

 private:
  static Arb power(const Arb& a, const Arb& b);
  static Arb inverse_erf(const Arb& a);
  static Arb inverse_erfc(const Arb& a);

  arb_struct ball_;
};

}  // namespace manyroots::test
