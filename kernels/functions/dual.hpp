#pragma once

#include "kernels/functions/all.hpp"

// In its own namespace, these overloads do not hide the C library's from the shared code.
namespace manyroots::dual {

/// A value with its derivatives by N unknowns. A `Number` is a float, a double or a ball.
template <class Number, int N>
struct Dual {
  using Op = kernels::Op;
  static constexpr bool is_ball = requires(Number number) { number.radius(); };

  Number value = Number(0);
  Number slopes[N + (N == 0 ? 1 : 0)] = {};
  /// What does not depend on an unknown has no slope, even where its own derivative is infinite.
  bool depends[N + (N == 0 ? 1 : 0)] = {};
  /// A functor's comparisons give a bool. One that a ball leaves open clears this flag.
  bool* is_decided = nullptr;

  Dual() = default;
  // NOLINTNEXTLINE(google-explicit-constructor): functors write constants as plain numbers
  MANYROOTS_INLINE Dual(double constant) {
    if constexpr (is_ball) {
      value = Number::of(kernels::Constant{constant});
    } else {
      value = static_cast<Number>(constant);
    }
  }

  [[nodiscard]] MANYROOTS_INLINE Number slope(int k) const {
    return depends[k] ? slopes[k] : Number(0);
  }

  template <Op op>
  MANYROOTS_INLINE static Dual unary(const Dual& a) {
    Dual result = a;
    result.value = kernels::evaluate<op>(a.value);
    if constexpr (N > 0) {
      const Number derivative = kernels::Rule<op>::derivative(a.value, result.value);
      MANYROOTS_UNROLL
      for (int k = 0; k < N; ++k) {
        if (a.depends[k]) result.slopes[k] = derivative * a.slopes[k];
      }
    }
    return result;
  }

  template <Op op>
  MANYROOTS_INLINE static Dual binary(const Dual& a, const Dual& b) {
    Dual result;
    result.value = kernels::evaluate<op>(a.value, b.value);
    result.is_decided = a.is_decided != nullptr ? a.is_decided : b.is_decided;
    MANYROOTS_UNROLL
    for (int k = 0; k < N; ++k) {
      result.depends[k] = a.depends[k] || b.depends[k];
      if (result.depends[k]) result.slopes[k] = chain<op>(a, b, result.value, k);
    }
    return result;
  }

  template <Op op>
  MANYROOTS_INLINE static Number chain(const Dual& a, const Dual& b, const Number& result, int k) {
    using kernels::select;
    using Rule = kernels::Rule<op>;
    if constexpr (kernels::picks_an_operand<op>) {
      return select(Rule::picks_first(a.value, b.value), a.slope(k), b.slope(k));
    } else if constexpr (op == Op::add || op == Op::subtract) {
      return kernels::evaluate<op>(a.slope(k), b.slope(k));
    } else {
      if (!a.depends[k]) return Rule::by_second(a.value, b.value, result) * b.slopes[k];
      const Number first = Rule::by_first(a.value, b.value, result) * a.slopes[k];
      return b.depends[k] ? first + Rule::by_second(a.value, b.value, result) * b.slopes[k] : first;
    }
  }

  template <Op op>
  MANYROOTS_INLINE static bool holds(const Dual& a, const Dual& b) {
    const Number truth = kernels::evaluate<op>(a.value, b.value);
    if constexpr (is_ball) {
      bool* flag = a.is_decided != nullptr ? a.is_decided : b.is_decided;
      if (flag != nullptr && !truth.continuous) *flag = false;
      return truth.centre() == 1;
    } else {
      return truth == 1;
    }
  }

#define MANYROOTS_DUAL_ARITHMETIC(symbol, op)                                  \
  MANYROOTS_INLINE friend Dual operator symbol(const Dual& a, const Dual& b) { \
    return binary<Op::op>(a, b);                                               \
  }                                                                            \
  MANYROOTS_INLINE Dual& operator symbol##=(const Dual& b) {                   \
    return *this = binary<Op::op>(*this, b);                                   \
  }
#define MANYROOTS_DUAL_FUNCTION(name) \
  MANYROOTS_INLINE friend Dual name(const Dual& a) { return unary<Op::name>(a); }
  // clang-format off
  MANYROOTS_DUAL_ARITHMETIC(+, add)
  MANYROOTS_DUAL_ARITHMETIC(-, subtract)
  MANYROOTS_DUAL_ARITHMETIC(*, multiply)
  MANYROOTS_DUAL_ARITHMETIC(/, divide)
  MANYROOTS_LIBRARY_FUNCTIONS(MANYROOTS_DUAL_FUNCTION)
  // clang-format on
#undef MANYROOTS_DUAL_FUNCTION
#undef MANYROOTS_DUAL_ARITHMETIC

  MANYROOTS_INLINE friend bool operator<(const Dual& a, const Dual& b) {
    return holds<Op::less>(a, b);
  }
  MANYROOTS_INLINE friend bool operator<=(const Dual& a, const Dual& b) {
    return holds<Op::less_equal>(a, b);
  }
  MANYROOTS_INLINE friend bool operator==(const Dual& a, const Dual& b) {
    return holds<Op::equal>(a, b);
  }
  MANYROOTS_INLINE friend bool operator>(const Dual& a, const Dual& b) { return b < a; }
  MANYROOTS_INLINE friend bool operator>=(const Dual& a, const Dual& b) { return b <= a; }
  MANYROOTS_INLINE friend bool operator!=(const Dual& a, const Dual& b) { return !(a == b); }

  MANYROOTS_INLINE friend Dual operator-(const Dual& a) { return unary<Op::negate>(a); }
  MANYROOTS_INLINE friend Dual fabs(const Dual& a) { return unary<Op::abs>(a); }
  MANYROOTS_INLINE friend Dual abs(const Dual& a) { return fabs(a); }
  MANYROOTS_INLINE friend Dual operator+(const Dual& a) { return a; }
  MANYROOTS_INLINE friend Dual pow(const Dual& a, const Dual& b) { return binary<Op::pow>(a, b); }
  MANYROOTS_INLINE friend Dual atan2(const Dual& a, const Dual& b) {
    return binary<Op::atan2>(a, b);
  }
  MANYROOTS_INLINE friend Dual hypot(const Dual& a, const Dual& b) {
    return binary<Op::hypot>(a, b);
  }
  MANYROOTS_INLINE friend Dual fmin(const Dual& a, const Dual& b) { return binary<Op::min>(a, b); }
  MANYROOTS_INLINE friend Dual fmax(const Dual& a, const Dual& b) { return binary<Op::max>(a, b); }
  MANYROOTS_INLINE friend Dual select(bool condition, const Dual& a, const Dual& b) {
    return condition ? a : b;
  }
};

}  // namespace manyroots::dual
