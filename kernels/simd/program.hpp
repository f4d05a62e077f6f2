#pragma once

#include <cstddef>
#include <cstdint>

#include "kernels/operations.hpp"

// The straight-line programs of the cpu back end. They work on a tile: a few SIMD vectors' worth
// of systems, stored as fields of one value a lane.

namespace manyroots::kernels::simd {

enum class Code : unsigned char {
  // Sources; a is the index.
  table,    // the same for every lane
  field,    // of the tile
  scratch,  // a vector that a routine wrote

  sqrt,
  rough_reciprocal,  // 14 bits; AVX-512 only
  to_exponent,       // shifts the low bits of a into the exponent field
  call,              // the library function c, of a

  add,
  subtract,
  multiply,
  divide,
  larger,
  smaller,
  clear_bits,  // b without the bits of a
  flip_bits,
  call2,  // the library function c, of a and b
  less,   // from here to mask_and_not the result is a mask
  less_equal,
  equal,
  mask_and,
  mask_or,
  mask_and_not,  // b and not a

  select,                // a ? b : c
  multiply_add,          // a·b + c
  multiply_subtract,     // a·b - c
  negated_multiply_add,  // c - a·b

  // Effects; a is the value and b the index.
  store_field,
  store_scratch,
  routine,  // b indexes the program's routines
};

constexpr int operand_count(Code code) {
  if (code < Code::sqrt || code == Code::routine) return 0;
  return code < Code::add || code >= Code::store_field ? 1 : code < Code::select ? 2 : 3;
}

constexpr bool gives_mask(Code code) { return code >= Code::less && code <= Code::mask_and_not; }
constexpr bool is_effect(Code code) { return code >= Code::store_field; }

struct Instruction {
  Code op = Code::table;
  std::uint32_t a = 0;
  std::uint32_t b = 0;
  std::uint32_t c = 0;
};

/// A loop over dense matrices, too long to unroll into a program. Places count vectors of scratch.
struct Routine {
  enum class Kind { clear, factor, solve, multiply, multiply_magnitudes };

  /// first_weight·first + second_weight·second, never formed unless it is factorized.
  struct Combination {
    std::uint32_t first = 0;
    std::uint32_t second = 0;
    double first_weight = 1;
    double second_weight = 0;
  };

  Kind kind = Kind::clear;
  int n = 0;
  Combination matrix = {};
  std::uint32_t factors = 0;
  std::uint32_t input = 0;
  std::uint32_t output = 0;
};

/// An odd distance between rows keeps a column from falling into a few cache sets.
constexpr int row_stride(int n) { return n | 1; }

/// The factors are followed by a count and a list of row swaps, each two vectors long. A pivot
/// row is swapped with at most one row a lane.
constexpr int factor_vectors(int n, int lanes) {
  return n * row_stride(n) + 1 + 2 * n * (lanes < n ? lanes : n);
}

/// The memory of one run of a program.
struct Frame {
  void* tile;
  const void* table;
  void* scratch;
  /// The program's own values: the interpreter's slots, or what compiled code spills.
  void* temporaries;
};

/// An instruction for the interpreter: operands and result name slots among the temporaries.
struct SlotInstruction {
  Instruction instruction;
  std::uint32_t result;
};

/// The fields of a tile that hold the driver's state; those of params and hoisted terms follow.
struct StateFields {
  static constexpr std::uint32_t status = 0;
  static constexpr std::uint32_t iterations = 1;
  static constexpr std::uint32_t residual = 2;
  static constexpr std::uint32_t x = 3;
};

/// Where the answers of a tile's first lane go.
struct TileResults {
  double* x;
  signed char* status;
  std::int32_t* iterations;
  double* residual;
};

/// Which lanes of a tile wait for each stage of the driver.
struct Census {
  std::uint64_t iterating;
  std::uint64_t confirming;
  int iterating_count;
  int confirming_count;
};

/// All that is compiled for one instruction set and precision.
struct LaneKernels {
  int lanes;
  void (*interpret)(const SlotInstruction* begin, const SlotInstruction* end,
                    const Routine* routines, int vectors, const Frame& frame);
  void (*run_routine)(const Routine* routine, void* scratch);
  Census (*census)(const void* status, int vectors);
  void (*write_results)(const void* tile, std::size_t lanes, std::size_t count, std::size_t n,
                        const TileResults& results);
  /// A library function that takes and returns vector registers; null for the baseline.
  void (*(*function)(Op op))();
};

struct IsaKernels {
  LaneKernels float64;
  LaneKernels float32;
};

extern const IsaKernels baseline_kernels;
extern const IsaKernels avx2_kernels;
extern const IsaKernels avx512_kernels;

}  // namespace manyroots::kernels::simd
