#pragma once

#include "kernels/cuda/warp_layout.hpp"
#include "kernels/linalg/whole_vector.hpp"

// The teams of a warp run in step: no branch around a shuffle, a vote or a barrier depends on one
// team's data. Each of those can thus name the whole warp, which is their fast form.

namespace manyroots::kernels::cuda {

extern __shared__ __align__(16) unsigned char shared_memory[];

/// Functions pass offsets, since a pointer that crosses a call may lose its address space.
template <class T>
MANYROOTS_INLINE T* shared_at(unsigned offset) {
  return reinterpret_cast<T*>(shared_memory + offset);
}

/// The `Lanes` lanes, a power of two, that solve one system of N unknowns. Those past the first N
/// help with the tape. What they hold of vectors and matrices is junk, and is never read.
template <int N, int Lanes>
struct Team {
  static constexpr int n = N;
  static constexpr int lanes = Lanes;

  MANYROOTS_INLINE static int lane() { return static_cast<int>(threadIdx.x % Lanes); }
  MANYROOTS_INLINE static unsigned number() {
    return Lanes == warp_lanes ? 0 : threadIdx.x / Lanes;
  }
  MANYROOTS_INLINE static bool has_unknown() { return N == Lanes || lane() < N; }
  /// One that is safe to read.
  MANYROOTS_INLINE static int unknown() { return has_unknown() ? lane() : 0; }

  template <class T>
  MANYROOTS_INLINE static T from_lane(T value, int source) {
    return __shfl_sync(whole_warp, value, source, Lanes);
  }

  /// Every lane gets the same bits, provided that `merge` commutes.
  template <class T, class Merge>
  MANYROOTS_INLINE static T reduce(T value, const Merge& merge) {
    MANYROOTS_UNROLL
    for (int distance = Lanes / 2; distance > 0; distance /= 2)
      value = merge(value, __shfl_xor_sync(whole_warp, value, distance));
    return value;
  }

  MANYROOTS_INLINE static int maximum(int value) {
#if __CUDA_ARCH__ >= 800
    if constexpr (Lanes == warp_lanes) return __reduce_max_sync(whole_warp, value);
#endif
    return reduce(value, [](int a, int b) { return larger(a, b); });
  }

  MANYROOTS_INLINE static bool for_any_unknown(bool holds) {
    constexpr unsigned unknowns = whole_warp >> (warp_lanes - N);
    return (__ballot_sync(whole_warp, holds) & (unknowns << (number() * Lanes))) != 0;
  }
};

/// A vector of which each lane holds one entry.
template <class Real, class OwnTeam>
struct TeamVector {
  Real entry;

  MANYROOTS_INLINE static constexpr int size() { return 1; }
  MANYROOTS_INLINE Real& operator[](int /*i*/) { return entry; }
  MANYROOTS_INLINE const Real& operator[](int /*i*/) const { return entry; }

  MANYROOTS_INLINE friend int whole_size(const TeamVector& /*v*/) { return OwnTeam::n; }
  MANYROOTS_INLINE friend int whole_index(const TeamVector& /*v*/, int /*i*/) {
    return OwnTeam::lane();
  }
  MANYROOTS_INLINE friend Real whole_entry(const TeamVector& v, int j) {
    return OwnTeam::from_lane(v.entry, j);
  }
  /// Fused with the product that made a lane's own part, a sum would differ between the lanes.
  MANYROOTS_INLINE friend Real whole_sum(const TeamVector& /*v*/, const Real& part) {
    return OwnTeam::reduce(OwnTeam::has_unknown() ? part : Real(0), [](Real a, Real b) {
      if constexpr (sizeof(Real) == sizeof(float)) {
        return __fadd_rn(a, b);
      } else {
        return __dadd_rn(a, b);
      }
    });
  }
  /// Of parts that are not negative.
  MANYROOTS_INLINE friend Real whole_maximum(const TeamVector& /*v*/, const Real& part) {
    return OwnTeam::reduce(OwnTeam::has_unknown() ? part : Real(0),
                           [](Real a, Real b) { return fmax(a, b); });
  }
  MANYROOTS_INLINE friend bool in_every_part(const TeamVector& /*v*/, const bool& holds) {
    return !OwnTeam::for_any_unknown(!holds);
  }
  MANYROOTS_INLINE friend bool in_some_part(const TeamVector& /*v*/, const bool& holds) {
    return OwnTeam::for_any_unknown(holds);
  }
  MANYROOTS_INLINE friend bool may_hold_beside(const TeamVector& /*v*/, const bool& holds) {
    return __any_sync(whole_warp, holds) != 0;
  }
};

/// The upper 32 bits. Without the sign, they order numbers by their magnitude, with NaN last.
MANYROOTS_INLINE int leading_bits(double value) { return __double2hiint(value); }
MANYROOTS_INLINE int leading_bits(float value) { return __float_as_int(value); }

MANYROOTS_INLINE double with_leading_bits(double value, int bits) {
  return __hiloint2double(bits, __double2loint(value));
}
MANYROOTS_INLINE float with_leading_bits(float /*value*/, int bits) { return __int_as_float(bits); }

inline constexpr int all_but_sign = 0x7FFFFFFF;

}  // namespace manyroots::kernels::cuda
