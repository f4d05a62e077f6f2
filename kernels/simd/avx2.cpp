#include <immintrin.h>

#include "kernels/simd/interpreter.hpp"
#include "kernels/simd/sleef_functions.hpp"

namespace manyroots::kernels::simd {
namespace {

template <class Real>
struct Avx2 : VectorTypes<Real, 32, Avx2<Real>> {
  using Vector = typename Avx2::VectorTypes::Vector;
  using Mask = typename Avx2::VectorTypes::Mask;
  static constexpr int registers = 16;

  static unsigned bits(Mask mask) {
    if constexpr (Avx2::is_double) {
      return _mm256_movemask_pd(Avx2::from_bits(mask));
    } else {
      return _mm256_movemask_ps(Avx2::from_bits(mask));
    }
  }

  static Vector multiply_add(Vector a, Vector b, Vector c) {
    if constexpr (Avx2::is_double) {
      return _mm256_fmadd_pd(a, b, c);
    } else {
      return _mm256_fmadd_ps(a, b, c);
    }
  }

  static Vector negated_multiply_add(Vector a, Vector b, Vector c) {
    if constexpr (Avx2::is_double) {
      return _mm256_fnmadd_pd(a, b, c);
    } else {
      return _mm256_fnmadd_ps(a, b, c);
    }
  }

  static Vector sqrt(Vector a) {
    if constexpr (Avx2::is_double) {
      return _mm256_sqrt_pd(a);
    } else {
      return _mm256_sqrt_ps(a);
    }
  }

  static Vector rough_reciprocal(Vector a) { return Real(1) / a; }

#define MANYROOTS_SLEEF_DOUBLE(name) Sleef_finz_##name##d4_u10avx2
#define MANYROOTS_SLEEF_FLOAT(name) Sleef_finz_##name##f8_u10avx2
  MANYROOTS_SLEEF_FUNCTIONS(Avx2)
#undef MANYROOTS_SLEEF_FLOAT
#undef MANYROOTS_SLEEF_DOUBLE
};

}  // namespace

const IsaKernels avx2_kernels = {make_lane_kernels<Avx2<double>>(),
                                 make_lane_kernels<Avx2<float>>()};

}  // namespace manyroots::kernels::simd
