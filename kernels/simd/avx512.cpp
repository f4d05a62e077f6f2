#include <immintrin.h>

#include "kernels/simd/interpreter.hpp"
#include "kernels/simd/sleef_functions.hpp"

namespace manyroots::kernels::simd {
namespace {

template <class Real>
struct Avx512 : VectorTypes<Real, 64, Avx512<Real>> {
  using Vector = typename Avx512::VectorTypes::Vector;
  using Mask = typename Avx512::VectorTypes::Mask;
  static constexpr int registers = 32;

  static unsigned bits(Mask mask) {
    if constexpr (Avx512::is_double) {
      return _mm512_movepi64_mask(__builtin_bit_cast(__m512i, mask));
    } else {
      return _mm512_movepi32_mask(__builtin_bit_cast(__m512i, mask));
    }
  }

  // Through a Mask, these would go to a vector and back.
  template <int Predicate>
  static unsigned compare(Vector a, Vector b) {
    if constexpr (Avx512::is_double) {
      return _mm512_cmp_pd_mask(a, b, Predicate);
    } else {
      return _mm512_cmp_ps_mask(a, b, Predicate);
    }
  }
  static unsigned equal_bits(Vector a, Vector b) { return compare<_CMP_EQ_OQ>(a, b); }
  static unsigned less_bits(Vector a, Vector b) { return compare<_CMP_LT_OQ>(a, b); }

  static Vector multiply_add(Vector a, Vector b, Vector c) {
    if constexpr (Avx512::is_double) {
      return _mm512_fmadd_pd(a, b, c);
    } else {
      return _mm512_fmadd_ps(a, b, c);
    }
  }

  static Vector negated_multiply_add(Vector a, Vector b, Vector c) {
    if constexpr (Avx512::is_double) {
      return _mm512_fnmadd_pd(a, b, c);
    } else {
      return _mm512_fnmadd_ps(a, b, c);
    }
  }

  static Vector sqrt(Vector a) {
    if constexpr (Avx512::is_double) {
      return _mm512_maskz_sqrt_pd(0xFF, a);
    } else {
      return _mm512_maskz_sqrt_ps(0xFFFF, a);
    }
  }

  static Vector rough_reciprocal(Vector a) {
    if constexpr (Avx512::is_double) {
      return _mm512_maskz_rcp14_pd(0xFF, a);
    } else {
      return _mm512_maskz_rcp14_ps(0xFFFF, a);
    }
  }

#define MANYROOTS_SLEEF_DOUBLE(name) Sleef_finz_##name##d8_u10avx512f
#define MANYROOTS_SLEEF_FLOAT(name) Sleef_finz_##name##f16_u10avx512f
  MANYROOTS_SLEEF_FUNCTIONS(Avx512)
#undef MANYROOTS_SLEEF_FLOAT
#undef MANYROOTS_SLEEF_DOUBLE
};

}  // namespace

const IsaKernels avx512_kernels = {make_lane_kernels<Avx512<double>>(),
                                   make_lane_kernels<Avx512<float>>()};

}  // namespace manyroots::kernels::simd
