#pragma once

#include "kernels/linalg/band.hpp"

namespace manyroots::kernels {

template <class T, int Size>
struct Array {
  T values[Size + (Size == 0 ? 1 : 0)];

  MANYROOTS_INLINE static constexpr int size() { return Size; }
  MANYROOTS_INLINE T& operator[](int i) { return values[i]; }
  MANYROOTS_INLINE const T& operator[](int i) const { return values[i]; }
};

/// Storage for BandAlgebra whose sizes are known at compile time, as a GPU thread needs.
template <class Real, int N, int Lower = N - 1, int Upper = N - 1>
struct FixedStorage {
  using Scalar = Real;
  using Vector = Array<Real, N>;
  using MatrixEntries = Array<Real, Band{N, Lower, Upper}.entries()>;
  using FactorEntries = Array<Real, Band{N, Lower, Upper}.filled().entries()>;
  using Swaps = Array<bool, Band{N, Lower, Upper}.swaps()>;

  MANYROOTS_INLINE static constexpr Band band() { return {N, Lower, Upper}; }
  MANYROOTS_INLINE static Vector vector() { return {}; }
  MANYROOTS_INLINE static MatrixEntries matrix() { return {}; }
  MANYROOTS_INLINE static FactorEntries factors() { return {}; }
  MANYROOTS_INLINE static Swaps swaps() { return {}; }
};

}  // namespace manyroots::kernels
