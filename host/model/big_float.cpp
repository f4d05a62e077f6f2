#include "host/model/big_float.hpp"

#include <limits>

namespace manyroots::model {

/// MPFR's view of a BigFloat's own memory.
struct Mpfr {
  static_assert(sizeof(mp_limb_t) == sizeof(std::uint64_t) && MPFR_ZERO_KIND == 2);

  mpfr_t number;

  // MPFR only reads an operand.
  // NOLINTNEXTLINE(google-explicit-constructor)
  Mpfr(const BigFloat& value) {
    // NOLINTNEXTLINE(cppcoreguidelines-pro-type-const-cast)
    auto* limbs = const_cast<std::uint64_t*>(value.limbs_.data());
    mpfr_custom_init_set(number, value.kind_, value.exponent_, BigFloat::bits, limbs);
  }
  // NOLINTNEXTLINE(google-explicit-constructor)
  operator mpfr_srcptr() const { return number; }

  template <class Operation, class... Operands>
  static BigFloat compute(const Operation& operation, const Operands&... operands) {
    BigFloat result;
    Mpfr view(result);
    result.is_exact_ = operation(view.number, operands..., MPFR_RNDN) == 0;
    if (!result.is_exact_ && mpfr_zero_p(view.number)) mpfr_set_nan(view.number);
    result.kind_ = mpfr_custom_get_kind(view.number);
    result.exponent_ = mpfr_custom_get_exp(view.number);
    return result;
  }

  static BigFloat with_kind(BigFloat value, int kind) {
    value.kind_ = kind;
    return value;
  }
};

namespace {

/// MPFR keeps π and log 2 for each thread.
void free_caches_with_thread() {
  struct Caches {
    ~Caches() { mpfr_free_cache2(MPFR_FREE_LOCAL_CACHE); }
  };
  static thread_local const Caches caches;
}

}  // namespace

BigFloat::BigFloat(int value) {
  if (value != 0) *this = Mpfr::compute(mpfr_set_si, value);
}
BigFloat::BigFloat(double value) : BigFloat(Mpfr::compute(mpfr_set_d, value)) {}
BigFloat::BigFloat(long double value) : BigFloat(Mpfr::compute(mpfr_set_ld, value)) {}

BigFloat BigFloat::parse(const Literal& literal) {
  return Mpfr::compute(mpfr_strtofr, literal.text.c_str(), nullptr, 10);
}

BigFloat BigFloat::pi() {
  free_caches_with_thread();
  return Mpfr::compute(mpfr_const_pi);
}

BigFloat BigFloat::power_of_two(long power) {
  BigFloat result;
  result.kind_ = MPFR_REGULAR_KIND;
  result.exponent_ = power + 1;
  result.limbs_.back() = std::uint64_t{1} << 63;
  return result;
}

BigFloat BigFloat::rounded(mpfr_srcptr value, mpfr_rnd_t direction) {
  return Mpfr::compute(
      [&](mpfr_ptr result, mpfr_rnd_t) { return mpfr_set(result, value, direction); });
}

void BigFloat::copy_to(mpfr_ptr target) const { (mpfr_set)(target, Mpfr(*this), MPFR_RNDN); }

BigFloat::operator double() const { return mpfr_get_d(Mpfr(*this), MPFR_RNDN); }
BigFloat::operator long double() const { return mpfr_get_ld(Mpfr(*this), MPFR_RNDN); }
double BigFloat::rounded_up() const { return mpfr_get_d(Mpfr(*this), MPFR_RNDU); }
bool BigFloat::is_finite() const { return std::abs(kind_) >= MPFR_ZERO_KIND; }

BigFloat operator-(const BigFloat& a) { return Mpfr::with_kind(a, -a.kind_); }
BigFloat fabs(const BigFloat& a) { return Mpfr::with_kind(a, std::abs(a.kind_)); }
BigFloat operator+(const BigFloat& a, const BigFloat& b) {
  return Mpfr::compute(mpfr_add, Mpfr(a), Mpfr(b));
}
BigFloat operator-(const BigFloat& a, const BigFloat& b) {
  return Mpfr::compute(mpfr_sub, Mpfr(a), Mpfr(b));
}
BigFloat operator*(const BigFloat& a, const BigFloat& b) {
  return Mpfr::compute(mpfr_mul, Mpfr(a), Mpfr(b));
}
BigFloat operator/(const BigFloat& a, const BigFloat& b) {
  return Mpfr::compute(mpfr_div, Mpfr(a), Mpfr(b));
}
bool operator<(const BigFloat& a, const BigFloat& b) { return mpfr_less_p(Mpfr(a), Mpfr(b)) != 0; }
bool operator<=(const BigFloat& a, const BigFloat& b) {
  return mpfr_lessequal_p(Mpfr(a), Mpfr(b)) != 0;
}
bool operator==(const BigFloat& a, const BigFloat& b) {
  return mpfr_equal_p(Mpfr(a), Mpfr(b)) != 0;
}

BigFloat pow(const BigFloat& a, const BigFloat& b) {
  free_caches_with_thread();
  return Mpfr::compute(mpfr_pow, Mpfr(a), Mpfr(b));
}

BigFloat atan2(const BigFloat& a, const BigFloat& b) {
  free_caches_with_thread();
  return Mpfr::compute(mpfr_atan2, Mpfr(a), Mpfr(b));
}

BigFloat hypot(const BigFloat& a, const BigFloat& b) {
  return Mpfr::compute(mpfr_hypot, Mpfr(a), Mpfr(b));
}

BigFloat fmod(const BigFloat& a, const BigFloat& b) {
  return Mpfr::compute(mpfr_fmod, Mpfr(a), Mpfr(b));
}

BigFloat BigFloat::call(Op function, const BigFloat& a) {
  free_caches_with_thread();
  // Reducing an angle takes as many digits of π as its exponent says.
  const bool is_periodic = function == Op::sin || function == Op::cos || function == Op::tan;
  if (is_periodic && power_of_two(20'000) < fabs(a)) return kernels::not_a_number<BigFloat>();
  // MPFR's own takes no rounding mode.
  const auto mpfr_floor = mpfr_rint_floor;
  switch (function) {
#define MANYROOTS_CALL(name) \
  case Op::name: return Mpfr::compute(mpfr_##name, Mpfr(a));
    MANYROOTS_LIBRARY_FUNCTIONS(MANYROOTS_CALL)
#undef MANYROOTS_CALL
    default: return a;
  }
}

BigInterval enclose_node(const Node& node, const std::vector<Literal>& literals,
                         const std::vector<BigInterval>& before) {
  using Constants = ExactConstants<BigInterval>;
  if (node.op == Op::integer) return BigInterval(static_cast<int>(node.a));
  if (node.op == Op::literal) return Constants::literal(literals[node.a]);
  if (node.op == Op::pi) return Constants::pi();
  const BigInterval& a = before[node.a];
  const BigInterval& b = before[node.b];
  // Arithmetic on single numbers needs one operation, and a quotient may then be exact.
  if (node.op >= Op::add && node.op <= Op::divide && a.lower == a.upper && b.lower == b.upper) {
    const BigFloat value = kernels::apply(node.op, a.lower, b.lower, b.lower);
    if (value.is_finite()) return Constants::around(value).after(a).after(b);
  }
  // A large system has a million constants, and most are products that need only two of four
  // corners.
  const auto is_positive = [](const BigInterval& range) {
    return BigFloat() < range.lower && range.upper.is_finite();
  };
  if ((node.op == Op::multiply || node.op == Op::divide) && is_positive(a) && is_positive(b)) {
    const bool divides = node.op == Op::divide;
    return BigInterval::outward(divides ? a.lower / b.upper : a.lower * b.lower,
                                divides ? a.upper / b.lower : a.upper * b.upper, 1)
        .after(a)
        .after(b);
  }
  return kernels::apply(node.op, a, b, before[node.c]);
}

BigInterval enclose_node(const Model& model, NodeId id, const std::vector<BigInterval>& before) {
  const Node& node = model.nodes[id];
  if (node.op != Op::special) return enclose_node(node, model.literals, before);
  return evaluate_special(model.function_of(node),
                          arguments_of(model.nodes, node, [&](NodeId k) { return before[k]; }));
}

}  // namespace manyroots::model
