#pragma once

#include <mpfr.h>

#include <array>
#include <concepts>
#include <cstdint>

#include "host/model/evaluator.hpp"

namespace manyroots::model {

/// A number of 384 bits, with exponents up to a billion. MPFR rounds each operation correctly. One
/// that would underflow gives NaN, so that a zero is always exact. It never allocates.
class BigFloat {
 public:
  static constexpr int bits = 384;

  BigFloat() = default;
  explicit BigFloat(int value);
  explicit BigFloat(double value);
  explicit BigFloat(long double value);
  static BigFloat parse(const Literal& literal);
  static BigFloat pi();
  static BigFloat power_of_two(long power);

  /// To and from MPFR's numbers, of any precision.
  static BigFloat rounded(mpfr_srcptr value, mpfr_rnd_t direction);
  void copy_to(mpfr_ptr target) const;

  explicit operator double() const;
  explicit operator long double() const;
  /// The nearest double that is no smaller.
  [[nodiscard]] double rounded_up() const;

  [[nodiscard]] bool is_finite() const;
  /// Whether the operation that made it did not round.
  [[nodiscard]] bool is_exact() const { return is_exact_; }

  friend BigFloat operator-(const BigFloat& a);
  friend BigFloat operator+(const BigFloat& a, const BigFloat& b);
  friend BigFloat operator-(const BigFloat& a, const BigFloat& b);
  friend BigFloat operator*(const BigFloat& a, const BigFloat& b);
  friend BigFloat operator/(const BigFloat& a, const BigFloat& b);
  friend bool operator<(const BigFloat& a, const BigFloat& b);
  friend bool operator<=(const BigFloat& a, const BigFloat& b);
  friend bool operator==(const BigFloat& a, const BigFloat& b);
  friend bool operator>(const BigFloat& a, const BigFloat& b) { return b < a; }
  friend BigFloat fabs(const BigFloat& a);
  friend BigFloat pow(const BigFloat& a, const BigFloat& b);
  friend BigFloat atan2(const BigFloat& a, const BigFloat& b);
  friend BigFloat hypot(const BigFloat& a, const BigFloat& b);
  friend BigFloat fmod(const BigFloat& a, const BigFloat& b);
#define MANYROOTS_DECLARE(name) \
  friend BigFloat name(const BigFloat& a) { return call(Op::name, a); }
  MANYROOTS_LIBRARY_FUNCTIONS(MANYROOTS_DECLARE)
#undef MANYROOTS_DECLARE

 private:
  friend struct Mpfr;
  static BigFloat call(Op function, const BigFloat& a);

  /// MPFR's kind of number, with the sign. This one is zero.
  int kind_ = 2;
  bool is_exact_ = true;
  long exponent_ = 0;
  std::array<std::uint64_t, bits / 64> limbs_ = {};
};

}  // namespace manyroots::model

template <>
struct manyroots::kernels::Format<manyroots::model::BigFloat> {
  using BigFloat = model::BigFloat;

  static BigFloat unit() { return BigFloat::power_of_two(-BigFloat::bits); }
  static BigFloat tiny() { return {}; }
  static BigFloat largest() { return BigFloat::power_of_two(1'000'000'000); }
  static BigFloat infinity() { return BigFloat(Format<double>::infinity()); }
};

namespace manyroots::model {

using BigBall = kernels::Ball<BigFloat>;
using BigInterval = kernels::Interval<BigFloat>;

template <>
struct ExactConstants<BigFloat> {
  static BigFloat literal(const Literal& literal) { return BigFloat::parse(literal); }
  static BigFloat pi() { return BigFloat::pi(); }
};

template <>
struct ExactConstants<BigBall> {
  static BigBall around(const BigFloat& value) {
    return {value, {}, value.is_exact() ? 0 : 1, true};
  }
  static BigBall literal(const Literal& literal) { return around(BigFloat::parse(literal)); }
  static BigBall pi() { return around(BigFloat::pi()); }
};

template <>
struct ExactConstants<BigInterval> {
  static BigInterval around(const BigFloat& value) {
    BigInterval result = BigInterval::outward(value, value, 1);
    result.defined = value == value;  // NOLINT(misc-redundant-expression)
    return result;
  }
  static BigInterval literal(const Literal& literal) { return around(BigFloat::parse(literal)); }
  static BigInterval pi() { return around(BigFloat::pi()); }
};

/// The enclosure of a constant node or an operation, given those of the nodes before it.
BigInterval enclose_node(const Node& node, const std::vector<Literal>& literals,
                         const std::vector<BigInterval>& before);
/// The same for a node that may be a special function.
BigInterval enclose_node(const Model& model, NodeId id, const std::vector<BigInterval>& before);

}  // namespace manyroots::model
