#pragma once

#include <bit>
#include <cmath>
#include <type_traits>

#include "tests/ptx/program.hpp"

// A warp's registers, and the loops that apply a function to them.

namespace ptx {

class Memory;

/// An odd number of cache lines, so that one lane's words do not all compete for the same sets.
struct alignas(64) Lanes {
  Word words[warp_size + 8];
};

struct Warp {
  Word* operator[](Slot slot) { return slots[slot].words; }

  std::vector<Lanes> slots;
  Memory* memory = nullptr;
  /// Within its block.
  unsigned first_thread = 0;
  /// Among the threads that have local memory at the same time.
  unsigned first_resident = 0;
  /// Atomic instructions begin with this lane.
  unsigned first_lane = 0;
};

template <class Action>
void for_each_lane(Mask mask, const Action& action) {
  for (; mask != 0; mask &= mask - 1) action(static_cast<unsigned>(std::countr_zero(mask)));
}

template <class T>
T from_word(Word word) {
  if constexpr (std::is_same_v<T, double>)
    return std::bit_cast<double>(word);
  else if constexpr (std::is_same_v<T, float>)
    return std::bit_cast<float>(std::uint32_t(word));
  else
    return static_cast<T>(word);
}

template <class T>
Word to_word(T value) {
  if constexpr (std::is_same_v<T, double>) return std::bit_cast<Word>(value);
  // A GPU's arithmetic in float has only this NaN.
  else if constexpr (std::is_same_v<T, float>)
    return std::isnan(value) ? 0x7FFFFFFF : std::bit_cast<std::uint32_t>(value);
  else
    return static_cast<Word>(value);
}

/// `is_cheap`: it is quicker for all lanes at once than for a quarter of them one by one.
template <class Formula, bool is_cheap, class... Operands, std::size_t... k>
void apply(Warp& warp, const Step& step, Mask mask, std::index_sequence<k...> /*places*/) {
  Word* result = warp[step.result];
  const std::array<const Word*, sizeof...(k)> operands = {warp[step.operands[k]]...};
  const auto compute = [&](unsigned lane) {
    result[lane] = to_word(Formula()(from_word<Operands>(operands[k][lane])...));
  };
  if (is_cheap && std::popcount(mask) >= (step.is_scratch ? 8 : 32)) {
#pragma GCC ivdep
    for (unsigned lane = 0; lane < warp_size; ++lane) compute(lane);
  } else {
    for_each_lane(mask, compute);
  }
}

template <class Formula, bool is_cheap, class Result, class... Operands>
Handler handler_of(Result (Formula::* /*call*/)(Operands...) const) {
  return [](Warp& warp, const Step& step, Mask mask) {
    apply<Formula, is_cheap, Operands...>(warp, step, mask, std::index_sequence_for<Operands...>());
  };
}

/// The step that applies a lambda in each lane. Its parameters give the operands their types.
template <class Formula>
Handler each(Formula /*formula*/) {
  return handler_of<Formula, false>(&Formula::operator());
}

/// The same for a formula that is common, and that the compiler can vectorize.
template <class Formula>
Handler all(Formula /*formula*/) {
  return handler_of<Formula, true>(&Formula::operator());
}

/// Calls `choose` with a value of the integer type, which has at least 16 bits.
template <class Choice>
auto by_integer(Type type, const Choice& choose) {
  const bool is_signed = type.letter == 's';
  if (type.bits == 64) return is_signed ? choose(std::int64_t{0}) : choose(std::uint64_t{0});
  if (type.bits == 32) return is_signed ? choose(std::int32_t{0}) : choose(std::uint32_t{0});
  return is_signed ? choose(std::int16_t{0}) : choose(std::uint16_t{0});
}

template <class Choice>
auto by_float(Type type, const Choice& choose) {
  return type.bits == 64 ? choose(double{0}) : choose(float{0});
}

}  // namespace ptx
