#include "tests/proof/arb.hpp"

#if __has_include(<flint/arb.h>)
#include <flint/arb_hypgeom.h>
#else
#include <arb_hypgeom.h>
#endif

#include <cmath>

namespace manyroots::test {
namespace {

// The functions that Arb has under another name, or in another form.

void arb_erf(arb_t result, const arb_t a, slong bits) { arb_hypgeom_erf(result, a, bits); }

void arb_erfc(arb_t result, const arb_t a, slong bits) { arb_hypgeom_erfc(result, a, bits); }

void arb_log2(arb_t result, const arb_t a, slong bits) { arb_log_base_ui(result, a, 2, bits); }

void arb_log10(arb_t result, const arb_t a, slong bits) { arb_log_base_ui(result, a, 10, bits); }

void arb_cbrt(arb_t result, const arb_t a, slong bits) {
  arb_abs(result, a);
  if (arb_is_zero(a) == 0) arb_root_ui(result, result, 3, bits);
  if (arb_is_negative(a) != 0) arb_neg(result, result);
}

}  // namespace

Arb Arb::pi() { return compute(arb_const_pi); }

Arb Arb::decimal(const std::string& text) {
  Arb result;
  return arb_set_str(&result.ball_, text.c_str(), bits) == 0 ? result : Arb(NAN);
}

Arb Arb::lower() const { return -(-*this).upper(); }

Arb Arb::upper() const {
  Arb result;
  arb_get_ubound_arf(arb_midref(&result.ball_), &ball_, bits);
  return result;
}

double Arb::nearest() const { return arf_get_d(arb_midref(&ball_), ARF_RND_NEAR); }

std::string Arb::text() const {
  char* digits = arb_get_str(&ball_, 36, ARB_STR_NO_RADIUS);
  std::string result = digits;
  flint_free(digits);
  return result;
}

Arb Arb::call(kernels::Op function, const Arb& a) {
  switch (function) {
#define MANYROOTS_CALL_ARB(name) \
  case kernels::Op::name: return compute(arb_##name, a);
    MANYROOTS_LIBRARY_FUNCTIONS(MANYROOTS_CALL_ARB)
#undef MANYROOTS_CALL_ARB
    default: return NAN;
  }
}

Arb Arb::inverse_erf(const Arb& a) { return abs(a) < 1 ? compute(arb_hypgeom_erfinv, a) : NAN; }

Arb Arb::inverse_erfc(const Arb& a) {
  return 0 < a && a < 2 ? compute(arb_hypgeom_erfcinv, a) : NAN;
}

Arb Arb::power(const Arb& a, const Arb& b) {
  if (!(a < 0 && b.is_whole())) return compute(arb_pow, a, b);
  const Arb size = compute(arb_pow, -a, b);
  return (b / 2).is_whole() ? size : -size;
}

}  // namespace manyroots::test
