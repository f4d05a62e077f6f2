#pragma once

#include "kernels/cuda/chunk.hpp"
#include "kernels/functions/all.hpp"
#include "kernels/simd/program.hpp"

// Runs the straight-line programs that the cpu back end records, one system a thread. All the
// threads of a warp take the same path, and their values are interleaved, so that every access is
// to neighbouring addresses. No system has to be compiled for it.

namespace manyroots::kernels::cuda {

/// A simd::Instruction whose sources are folded into its operands. An operand is the distance in
/// bytes from a thread's first value, or if it is negative from the end of the table. Code::field
/// copies.
struct alignas(16) RecordedStep {
  /// The simd::Code in the low byte, and above it the distance of the result.
  unsigned code_and_result;
  int a;
  int b;
  int c;
};

/// What lies between two values of a thread. It leaves the low byte of a distance free.
inline constexpr int value_bytes = warp_lanes * sizeof(double);

/// The step at `end` is read but never run.
struct RecordedProgram {
  const RecordedStep* begin;
  const RecordedStep* end;
};

#if defined(__CUDACC__)

__device__ __noinline__ inline double call_function(Op op, double a, double b, double c) {
  return apply<double>(op, a, b, c);
}

// NOLINTNEXTLINE(readability-function-cognitive-complexity): one line an operation
__device__ __forceinline__ void run_program(RecordedProgram program, double* values,
                                            const double* table_end) {
  using simd::Code;
  const auto read = [&](int distance) {
    const void* base = distance < 0 ? table_end : values;
    return *reinterpret_cast<const double*>(static_cast<const char*>(base) + distance);
  };
  const auto bits = [](double value) { return __double_as_longlong(value); };
  const auto number = [](long long pattern) { return __longlong_as_double(pattern); };
  const auto mask = [&](bool holds) { return number(holds ? -1 : 0); };
  RecordedStep next = *program.begin;
  for (const RecordedStep* place = program.begin; place != program.end;) {
    const RecordedStep step = next;
    next = *++place;
    const double a = read(step.a);
    const double b = read(step.b);
    double result = a;
    // The intrinsics round once each, as the record says, and are never fused.
    switch (static_cast<Code>(step.code_and_result & 0xFF)) {
      case Code::add: result = __dadd_rn(a, b); break;
      case Code::subtract: result = __dsub_rn(a, b); break;
      case Code::multiply: result = __dmul_rn(a, b); break;
      case Code::divide: result = __ddiv_rn(a, b); break;
      case Code::sqrt: result = __dsqrt_rn(a); break;
      case Code::multiply_add: result = __fma_rn(a, b, read(step.c)); break;
      case Code::multiply_subtract: result = __fma_rn(a, b, -read(step.c)); break;
      case Code::negated_multiply_add: result = __fma_rn(-a, b, read(step.c)); break;
      case Code::larger: result = larger(a, b); break;
      case Code::smaller: result = smaller(a, b); break;
      case Code::less: result = mask(a < b); break;
      case Code::less_equal: result = mask(a <= b); break;
      case Code::equal: result = mask(a == b); break;
      case Code::mask_and: result = number(bits(a) & bits(b)); break;
      case Code::mask_or: result = number(bits(a) | bits(b)); break;
      case Code::clear_bits:
      case Code::mask_and_not: result = number(~bits(a) & bits(b)); break;
      case Code::flip_bits: result = number(bits(a) ^ bits(b)); break;
      case Code::to_exponent: result = number(static_cast<Index>(bits(a)) << 52); break;
      case Code::select: {
        const double c = read(step.c);
        result = bits(a) != 0 ? b : c;
        break;
      }
      case Code::call:
      case Code::call2: result = call_function(static_cast<Op>(step.c), a, b, 0); break;
      default: break;
    }
    *reinterpret_cast<double*>(reinterpret_cast<char*>(values) + (step.code_and_result & ~0xFFU)) =
        result;
  }
}

#endif

}  // namespace manyroots::kernels::cuda
