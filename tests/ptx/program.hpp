#pragma once

#include "tests/ptx/syntax.hpp"

// A kernel in the form that runs. Each instruction has become a few steps, each a loop over lanes.

namespace ptx {

inline constexpr unsigned warp_size = 32;

/// One bit a lane.
using Mask = std::uint32_t;
/// Any value. A narrow one is in the low bits, and its readers ignore the rest.
using Word = std::uint64_t;
/// A register or a constant, with one word for each lane. Slot 0 stands for no operand.
using Slot = std::uint32_t;
using BlockId = std::uint32_t;

struct Step;
using Handler = void (*)(Warp&, const Step&, Mask);

struct Step {
  Handler run = nullptr;
  Slot result = 0;
  std::array<Slot, 4> operands{};
  /// An address's offset, or whatever else the handler needs.
  std::int32_t immediate = 0;
  unsigned line = 0;
  /// The region that a load or store touched last.
  mutable std::uint16_t region = 0;
  Space space = Space::generic;
  std::uint8_t alignment = 1;
  /// The result dies within its block, so it may be written in inactive lanes too.
  bool is_scratch = false;
  /// All lanes have the same address.
  bool is_uniform = false;
  /// It is atomic or volatile, so threads may race to it.
  bool is_ordered = false;
};

/// What the lanes at a shuffle, vote or barrier have brought to it.
struct Offers {
  std::array<Word, warp_size> value;
  std::array<Word, warp_size> lane;
  std::array<Word, warp_size> clamp;
  std::array<Mask, warp_size> members;
};

struct Answer {
  Word value = 0;
  bool flag = false;
};

/// Gives one lane's results, once all the lanes of `group` have come.
using Exchange = Answer (*)(const Offers& offers, Mask group, unsigned lane);
/// Gives a barrier's result, from how many of the threads brought a true predicate.
using Tally = Word (*)(unsigned agreeing, unsigned threads);

/// A basic block.
struct Block {
  enum class End { jump, branch, table, call, back, exit, trap, exchange, barrier };

  std::vector<Step> steps;
  End end = End::back;
  /// The first is where a false branch, a return from this call, or a meeting leads.
  std::vector<BlockId> next;
  BlockId callee = 0;
  /// Of its end: a predicate, an index, the return address, or the offers in their order.
  std::array<Slot, 4> operands{};
  std::array<Slot, 2> results{};
  /// None for __syncwarp.
  Exchange exchange = nullptr;
  Tally tally = nullptr;
  /// Of a warp's waiting lanes, those at the lowest rank run first.
  unsigned rank = 0;
  unsigned line = 0;

  std::array<unsigned, kind_names.size()> instructions{};
  std::uint64_t runs = 0;
  std::uint64_t lanes = 0;
};

/// The generic address of a space's first byte. No pointer of the host lies so high.
constexpr Word window_of(Space space) {
  return space == Space::local || space == Space::shared || space == Space::param
             ? Word{static_cast<unsigned>(space)} << 60
             : 0;
}

/// A variable or an allocation. Nothing between regions may be touched.
struct Region {
  Word address = 0;
  std::size_t bytes = 0;
  Space space = Space::global;
  char* storage = nullptr;
  /// Between the copies that threads have of local memory.
  std::size_t stride = 0;
};

/// The registers that tell a thread where it is.
inline constexpr std::array special_names = {
    "%tid.x",       "%tid.y",       "%tid.z",       "%ntid.x",      "%ntid.y",
    "%ntid.z",      "%ctaid.x",     "%ctaid.y",     "%ctaid.z",     "%nctaid.x",
    "%nctaid.y",    "%nctaid.z",    "%laneid",      "%warpid",      "%lanemask_eq",
    "%lanemask_lt", "%lanemask_le", "%lanemask_gt", "%lanemask_ge", "%dynamic_smem_size"};

struct Program {
  Program(Source& source, const std::string& entry_name);

  Slot new_slot() { return slots++; }
  Slot constant(Word bits);

  std::string name;
  unsigned most_threads = 0;
  std::vector<Block> blocks;
  BlockId entry = 0;
  Slot slots = 1;
  std::map<Word, Slot> constants;
  /// By their place in special_names.
  std::map<std::size_t, Slot> specials;

  std::vector<Region> params;
  /// Those in local and shared memory get their storage at each launch.
  std::vector<Region> variables;
  /// With the gaps between variables.
  std::size_t local_span = 0;
  std::size_t shared_span = 0;
  std::size_t static_shared_bytes = 0;
  Word dynamic_shared_address = window_of(Space::shared) + (1 << 20);

  bool has_barrier = false;
  /// It may wait for an earlier block, as Thrust's scan does.
  bool polls_memory = false;
};

/// Ranks a function's blocks after all that have a rank, so that lanes which part meet again as
/// early as they can: a block comes after all that lead to it, and a loop before all that follows.
void rank_blocks(Program& program, BlockId entry);

/// Lets registers that live within one block share slots, so that a warp's slots stay in cache.
void share_slots(Program& program);

}  // namespace ptx
