#pragma once

#include "kernels/cuda/chunk.hpp"
#include "kernels/operations.hpp"

// What the host and the warp kernel agree on. A block is one warp, split into teams of lanes, and a
// team solves one system.

namespace manyroots::kernels::cuda {

/// The bytes of a matrix row in shared memory. Lanes that read 16 bytes each from rows an odd
/// multiple of that apart do not meet in a bank.
MANYROOTS_INLINE constexpr unsigned shared_row_bytes(unsigned n, unsigned number_bytes) {
  return ((n * number_bytes + 15) / 16 | 1U) * 16;
}

/// Where things are in a team's share of the shared memory, in bytes. It begins with a row for
/// passing vectors, and the factors of a stage's first matrix.
struct TeamMemory {
  unsigned values;
  unsigned later_factors;
  /// Only the proof uses balls, and it factorizes once. So they lie over the later factors, and
  /// over the values that depend on the unknowns.
  unsigned balls;
  unsigned bytes;
};

/// A ball with no rounding left to count. The radius has its sign bit set unless it is continuous.
template <class Real>
struct alignas(2 * sizeof(Real)) PackedBall {
  Real mid;
  Real radius;
};

/// A tape keeps its values in numbered slots. The unknowns follow this one, and the params them.
inline constexpr unsigned slot_of_one = 0;
inline constexpr unsigned no_slot = 0xFFFF;

/// One lane's part of a step of the tape, in which all lanes do the same `op`:
///
///   literal    the coefficient
///   add        the sum of coefficient·a over `length` terms
///   multiply   the sum of coefficient·a·b
///   others     op(a, b, c), where c is the `a` of a second term
///
/// A step's terms are stored a lane after another. Only the first has `op`, `length` and `result`.
template <class Number>
struct alignas(16) TapeTerm {
  Number coefficient;
  /// a | b << 16, where each is the offset of a slot in bytes.
  unsigned operands;
  /// result | op << 16 | length << 24
  unsigned control;
};

/// The steps for what depends on params alone begin at `terms`, and are followed by those for F
/// and then J. Counts are of terms.
template <class Number>
struct WarpTape {
  const TapeTerm<Number>* terms;
  unsigned residual_begin;
  unsigned jacobian_begin;
  /// Here is a term for each equation whose `a` is its residual, and then J, a column at a time,
  /// with each entry as coefficient·a·b.
  unsigned outputs_begin;
};

template <class Real>
struct WarpArguments {
  SolveArguments<Real> solve;
  WarpTape<Real> values;
  WarpTape<PackedBall<Real>> balls;
  TeamMemory memory;
  unsigned params;
};

}  // namespace manyroots::kernels::cuda
