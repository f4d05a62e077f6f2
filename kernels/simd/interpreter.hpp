#pragma once

#include "kernels/simd/dense_lu.hpp"
#include "kernels/simd/sparse_routines.hpp"
#include "kernels/simd/tiles.hpp"

// Everything here is a template on an `Isa` that is private to its source file. Code built for a
// wide instruction set can then never be picked by the linker for a caller that lacks it.

namespace manyroots::kernels::simd {

/// The part of an Isa that compiler vector types give on any processor.
template <class RealType, int Bytes, class Tag>
struct VectorTypes {
  using Real = RealType;
  // With `using`, GCC drops the attribute.
  typedef Real Vector __attribute__((vector_size(Bytes)));
  typedef std::int32_t Integers __attribute__((vector_size(Bytes / sizeof(Real) * 4)));
  typedef double Doubles __attribute__((vector_size(Bytes)));
  /// As many lanes as Doubles has.
  typedef Real Part __attribute__((vector_size(Bytes / sizeof(double) * sizeof(Real))));
  using Mask = decltype(Vector{} < Vector{});
  static constexpr int lanes = Bytes / sizeof(Real);
  static constexpr bool is_double = sizeof(Real) == sizeof(double);

  static Vector splat(Real value) { return value - Vector{}; }
  static Mask as_bits(Vector value) { return __builtin_bit_cast(Mask, value); }
  static Vector from_bits(Mask bits) { return __builtin_bit_cast(Vector, bits); }
  static unsigned equal_bits(Vector a, Vector b) { return Tag::bits(a == b); }
  static unsigned less_bits(Vector a, Vector b) { return Tag::bits(a < b); }
  static Vector magnitude(Vector value) {
    return from_bits(as_bits(value) & ~as_bits(splat(Real(-0.0))));
  }
};

template <class Isa>
void run_routine(const Routine* routine, void* scratch) {
  if (routine->sparse != nullptr) return SparseRoutines<Isa>::run(*routine, scratch);
  DenseRoutines<Isa>::run(routine, scratch);
}

template <class Isa>
class Interpreter {
 public:
  static void run(const SlotInstruction* begin, const SlotInstruction* end, const Routine* routines,
                  const Frame& frame) {
    for (const SlotInstruction* next = begin; next != end; ++next)
      execute(*next, routines, frame.tiles.count, frame);
  }

 private:
  using Real = typename Isa::Real;
  using Vector = typename Isa::Vector;

  // NOLINTNEXTLINE(readability-function-cognitive-complexity): one line an operation
  [[gnu::always_inline]] static void execute(const SlotInstruction& next, const Routine* routines,
                                             std::size_t vectors, const Frame& frame) {
    const auto [op, first, second, third] = next.instruction;
    auto* const slots = static_cast<Vector*>(frame.temporaries);
    const auto tile = [&](std::size_t v) { return static_cast<Vector*>(frame.tiles.list[v]); };
    auto* const scratch = static_cast<Vector*>(frame.scratch);
    const auto operand = [&](std::size_t slot, std::size_t v) { return slots[slot * vectors + v]; };
    const auto bits = Isa::as_bits;
    const auto value = Isa::from_bits;

// Only the operands that the expression names are read.
#define MANYROOTS_A operand(next.instruction.a, v)
#define MANYROOTS_B operand(next.instruction.b, v)
#define MANYROOTS_C operand(next.instruction.c, v)
#define MANYROOTS_CASE(name, expression)                                                       \
  case Code::name:                                                                             \
    for (std::size_t v = 0; v < vectors; ++v) slots[next.result * vectors + v] = (expression); \
    return;
    switch (op) {
      MANYROOTS_CASE(table, Isa::splat(static_cast<const Real*>(frame.table)[first]))
      MANYROOTS_CASE(field, tile(v)[first])
      MANYROOTS_CASE(scratch, scratch[first])
      MANYROOTS_CASE(sqrt, Isa::sqrt(MANYROOTS_A))
      MANYROOTS_CASE(rough_reciprocal, Isa::rough_reciprocal(MANYROOTS_A))
      MANYROOTS_CASE(to_exponent, value(bits(MANYROOTS_A) << (Isa::is_double ? 52 : 23)))
      MANYROOTS_CASE(call, Isa::call(static_cast<Op>(third), MANYROOTS_A, MANYROOTS_A))
      MANYROOTS_CASE(call2, Isa::call(static_cast<Op>(third), MANYROOTS_A, MANYROOTS_B))
      MANYROOTS_CASE(add, MANYROOTS_A + MANYROOTS_B)
      MANYROOTS_CASE(subtract, MANYROOTS_A - MANYROOTS_B)
      MANYROOTS_CASE(multiply, MANYROOTS_A * MANYROOTS_B)
      MANYROOTS_CASE(divide, MANYROOTS_A / MANYROOTS_B)
      MANYROOTS_CASE(larger, MANYROOTS_A > MANYROOTS_B ? MANYROOTS_A : MANYROOTS_B)
      MANYROOTS_CASE(smaller, MANYROOTS_A < MANYROOTS_B ? MANYROOTS_A : MANYROOTS_B)
      MANYROOTS_CASE(flip_bits, value(bits(MANYROOTS_A) ^ bits(MANYROOTS_B)))
      MANYROOTS_CASE(less, value(MANYROOTS_A < MANYROOTS_B))
      MANYROOTS_CASE(less_equal, value(MANYROOTS_A <= MANYROOTS_B))
      MANYROOTS_CASE(equal, value(MANYROOTS_A == MANYROOTS_B))
      MANYROOTS_CASE(mask_and, value(bits(MANYROOTS_A) & bits(MANYROOTS_B)))
      MANYROOTS_CASE(mask_or, value(bits(MANYROOTS_A) | bits(MANYROOTS_B)))
      case Code::clear_bits:
        MANYROOTS_CASE(mask_and_not, value(~bits(MANYROOTS_A) & bits(MANYROOTS_B)))
        MANYROOTS_CASE(select, value((bits(MANYROOTS_A) & bits(MANYROOTS_B)) |
                                     (~bits(MANYROOTS_A) & bits(MANYROOTS_C))))
        MANYROOTS_CASE(multiply_add, Isa::multiply_add(MANYROOTS_A, MANYROOTS_B, MANYROOTS_C))
        MANYROOTS_CASE(multiply_subtract, Isa::multiply_add(MANYROOTS_A, MANYROOTS_B, -MANYROOTS_C))
        MANYROOTS_CASE(negated_multiply_add,
                       Isa::negated_multiply_add(MANYROOTS_A, MANYROOTS_B, MANYROOTS_C))
      case Code::store_field:
        for (std::size_t v = 0; v < vectors; ++v) tile(v)[second] = MANYROOTS_A;
        return;
      case Code::store_scratch: scratch[second] = slots[first]; return;
      case Code::routine: return run_routine<Isa>(routines + second, scratch);
      default: return;
    }
#undef MANYROOTS_CASE
#undef MANYROOTS_C
#undef MANYROOTS_B
#undef MANYROOTS_A
  }
};

template <class Isa>
constexpr LaneKernels make_lane_kernels() {
  return {Isa::lanes,
          &Interpreter<Isa>::run,
          &run_routine<Isa>,
          &TileKernels<Isa>::load,
          &TileKernels<Isa>::waiting_lanes,
          &TileKernels<Isa>::partition,
          &TileKernels<Isa>::write,
          &Isa::function};
}

}  // namespace manyroots::kernels::simd
