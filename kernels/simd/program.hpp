#pragma once

#include <cstddef>
#include <cstdint>

#include "kernels/iteration/state.hpp"
#include "kernels/linalg/sparse_lu.hpp"
#include "kernels/operations.hpp"

// The straight-line programs of the cpu back end. They work on tiles: a tile holds one system a
// SIMD lane, as a vector for each field.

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
  less_where,            // these three compare a and b where c holds; AVX-512 machine code only
  less_equal_where,
  equal_where,

  // Effects; a is the value and b the index.
  store_field,
  store_scratch,
  store_field_where,  // where a holds, b to the index c; AVX-512 machine code only
  require,            // gives the group up unless a holds in every lane; machine code only
  forbid,             // likewise if a holds in any
  routine,            // b indexes the program's routines
};

constexpr bool is_source(Code code) { return code < Code::sqrt; }

constexpr int operand_count(Code code) {
  if (is_source(code) || code == Code::routine) return 0;
  if (code == Code::store_field_where) return 2;
  return code < Code::add || code >= Code::store_field ? 1 : code < Code::select ? 2 : 3;
}

constexpr bool gives_mask(Code code) {
  return (code >= Code::less && code <= Code::mask_and_not) ||
         (code >= Code::less_where && code <= Code::equal_where);
}
constexpr bool is_effect(Code code) { return code >= Code::store_field; }

struct Instruction {
  Code op = Code::table;
  std::uint32_t a = 0;
  std::uint32_t b = 0;
  std::uint32_t c = 0;
};

/// A loop over matrices, too long to unroll into a program. Places count vectors of scratch.
struct Routine {
  enum class Kind { clear, factor, solve, multiply, multiply_magnitudes, bound_inverse };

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
  /// For bound_inverse: n vectors of limits, and then room for 2n.
  std::uint32_t limit = 0;
  /// Null for dense matrices. Sparse factors follow a vector that tells which lanes have pivots of
  /// their own, and the first vector of scratch points to the OwnPivots that hold those.
  const Elimination* sparse = nullptr;
  /// For sparse matrices: room for 2n.
  std::uint32_t work = 0;
  /// Whether the program has done the work itself, with the shared pivots. Before the factors it
  /// then leaves a 1 for each lane that those do not suit, and only such lanes need the routine.
  bool is_spelt_out = false;
};

/// Serves the lanes whose sparse matrix the shared pivots do not suit.
class OwnPivots {
 public:
  /// Does the routine again for these lanes. Returns those of them that have pivots of their own.
  virtual unsigned redo(const Routine& routine, void* scratch, unsigned lanes) = 0;

 protected:
  ~OwnPivots() = default;
};

/// An odd distance between rows keeps a column from falling into a few cache sets.
constexpr int row_stride(int n) { return n | 1; }

/// The factors are followed by a count and a list of row swaps, each two vectors long. A pivot
/// row is swapped with at most one row a lane.
constexpr int factor_vectors(int n, int lanes) {
  return n * row_stride(n) + 1 + 2 * n * (lanes < n ? lanes : n);
}

struct Tiles {
  void** list;
  std::size_t count;
};

/// The memory of one run of a program.
struct Frame {
  Tiles tiles;
  const void* table;
  void* scratch;
  /// The program's own values: the interpreter's slots, or what compiled code spills.
  void* temporaries;
  /// Where speculative code lists the tiles that it gives up.
  void** missed;
};

/// An instruction for the interpreter: operands and result name slots among the temporaries.
struct SlotInstruction {
  Instruction instruction;
  std::uint32_t result;
};

/// The fields of a tile that hold the driver's state; those of params and hoisted terms follow.
struct StateFields {
  static constexpr std::uint32_t status = 1;
  static constexpr std::uint32_t iterations = 2;
  static constexpr std::uint32_t residual = 3;
  static constexpr std::uint32_t x = 4;
};

/// In place of field 0, a tile has the row of each lane.
using TileRow [[gnu::may_alias]] = std::uint32_t;
struct TileRows {
  /// As the second row: all follow on from the first.
  static constexpr std::uint32_t consecutive = ~std::uint32_t{0};
  /// This lane and the later ones are idle.
  static constexpr std::uint32_t none = consecutive - 1;
};

/// Where the answers of row 0 go.
struct TileResults {
  double* x;
  signed char* status;
  std::int32_t* iterations;
  double* residual;
  /// Null if it is not wanted.
  double* error;
};

/// Which lanes of a tile wait for each stage of the driver.
struct WaitingLanes {
  unsigned iterating;
  unsigned proving;
};

/// All that is compiled for one instruction set and precision.
struct LaneKernels {
  int lanes;
  void (*interpret)(const SlotInstruction* begin, const SlotInstruction* end,
                    const Routine* routines, const Frame& frame);
  void (*run_routine)(const Routine* routine, void* scratch);
  void (*load)(Tiles tiles, std::uint32_t field, const double* values, std::size_t stride);
  WaitingLanes (*waiting_lanes)(const void* tile);
  /// Lists the tiles in which `least` lanes wait, and the others, and counts the former. Either
  /// list may start where that of `tiles` does.
  std::size_t (*partition)(Tiles tiles, Phase phase, int least, void** chosen, void** others);
  /// Writes every lane's answer, and partitions the tiles by whether all lanes have finished.
  std::size_t (*write)(Tiles tiles, std::size_t n, const TileResults& results, void** finished,
                       void** others);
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
