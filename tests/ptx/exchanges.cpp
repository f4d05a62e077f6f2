#include <algorithm>
#include <functional>
#include <utility>

#include "tests/ptx/instruction.hpp"

// The instructions at which threads meet: shuffles, votes, matches, reductions and barriers.

namespace ptx {
namespace {

enum class Shuffle { up, down, butterfly, index };

template <Shuffle mode>
Answer shuffle(const Offers& offers, Mask group, unsigned lane) {
  const int own = static_cast<int>(lane);
  const int given = static_cast<int>(offers.lane[lane] & 31);
  const int segment = static_cast<int>(offers.clamp[lane] >> 8 & 31);
  const int limit = (own & segment) | (static_cast<int>(offers.clamp[lane] & 31) & ~segment);
  const int wanted = mode == Shuffle::up          ? own - given
                     : mode == Shuffle::down      ? own + given
                     : mode == Shuffle::butterfly ? own ^ given
                                                  : (own & segment) | (given & ~segment);
  const bool is_in_range = mode == Shuffle::up ? wanted >= limit : wanted <= limit;
  const int source = is_in_range ? wanted : own;
  // What a lane outside the group gives is undefined.
  return {(group >> source & 1) != 0 ? offers.value[source] : ~Word{0}, is_in_range};
}

template <class Test>
Mask lanes_where(Mask group, const Test& test) {
  Mask found = 0;
  for_each_lane(group, [&](unsigned lane) { found |= Mask{test(lane)} << lane; });
  return found;
}

Mask ballot(const Offers& offers, Mask group) {
  return lanes_where(group, [&](unsigned lane) { return offers.value[lane] != 0; });
}

Mask peers(const Offers& offers, Mask group, unsigned own) {
  return lanes_where(group, [&](unsigned lane) { return offers.value[lane] == offers.value[own]; });
}

/// Values have been extended to 64 bits, so one signed order serves both types.
template <class Combine>
Exchange reduction(Combine /*combine*/) {
  return [](const Offers& offers, Mask group, unsigned own) {
    auto total = static_cast<std::int64_t>(offers.value[own]);
    for_each_lane(group & ~(Mask{1} << own), [&](unsigned lane) {
      total = Combine()(total, static_cast<std::int64_t>(offers.value[lane]));
    });
    return Answer{static_cast<Word>(total)};
  };
}

Exchange exchange_named(const std::string& name) {
  static const std::map<std::string, Exchange> exchanges = {
      {"shfl.up", shuffle<Shuffle::up>},
      {"shfl.down", shuffle<Shuffle::down>},
      {"shfl.bfly", shuffle<Shuffle::butterfly>},
      {"shfl.idx", shuffle<Shuffle::index>},
      {"vote.ballot", [](const Offers& o, Mask g, unsigned) { return Answer{ballot(o, g)}; }},
      {"vote.all", [](const Offers& o, Mask g, unsigned) { return Answer{ballot(o, g) == g}; }},
      {"vote.any", [](const Offers& o, Mask g, unsigned) { return Answer{ballot(o, g) != 0}; }},
      {"vote.uni", [](const Offers& o, Mask g, unsigned l) { return Answer{peers(o, g, l) == g}; }},
      {"match.any", [](const Offers& o, Mask g, unsigned l) { return Answer{peers(o, g, l)}; }},
      {"match.all",
       [](const Offers& o, Mask g, unsigned l) {
         return peers(o, g, l) == g ? Answer{g, true} : Answer();
       }},
      {"redux.add", reduction(std::plus())},
      {"redux.and", reduction(std::bit_and())},
      {"redux.or", reduction(std::bit_or())},
      {"redux.xor", reduction(std::bit_xor())},
      {"redux.min", reduction([](std::int64_t a, std::int64_t b) { return std::min(a, b); })},
      {"redux.max", reduction([](std::int64_t a, std::int64_t b) { return std::max(a, b); })}};
  return exchanges.contains(name) ? exchanges.at(name) : nullptr;
}

void decode_warp_exchange(Instruction& in) {
  const std::string_view mode = in.take_any({"up", "down", "bfly", "idx", "ballot", "all", "any",
                                             "uni", "add", "and", "or", "xor", "min", "max"});
  const Exchange exchange = exchange_named(std::string(in.name) + "." + std::string(mode));
  in.require(in.take("sync") && exchange != nullptr && in.type.letter != 'f');
  // The mask is no predicate, even in a vote.
  const Type type = std::exchange(in.type, Type());
  const std::array<Slot, 4> operands =
      in.name == "shfl" ? std::array{in.slot(1), in.slot(2), in.slot(3), in.slot(4)}
                        : std::array<Slot, 4>{in.compute(extension_handler(type), {in.slot(1)}), 0,
                                              0, in.slot(2)};
  const std::array<Slot, 2> results = in.results();
  Block& block = in.context.end_block(Block::End::exchange);
  block.exchange = exchange;
  block.operands = operands;
  block.results = results;
}

Tally tally_named(std::string_view name) {
  if (name == "popc") return [](unsigned agreeing, unsigned) -> Word { return agreeing; };
  if (name == "or") return [](unsigned agreeing, unsigned) -> Word { return agreeing > 0; };
  if (name == "and") return [](unsigned agreeing, unsigned all) -> Word { return agreeing == all; };
  return nullptr;
}

/// Only barriers for a whole block are known.
void decode_barrier(Instruction& in) {
  in.take("cta");
  in.take("aligned");
  const Tally tally = in.take("red") ? tally_named(in.take_any({"popc", "and", "or"})) : nullptr;
  in.require(tally != nullptr ? in.operand_count() == 3
                              : in.take("sync") && in.operand_count() == 1);
  const bool is_warps = in.take("warp");
  const std::array<Slot, 4> operands = {tally != nullptr ? in.slot(2) : 0, 0, 0,
                                        in.slot(tally != nullptr ? 1 : 0)};
  const Slot result = tally != nullptr ? in.slot(0) : 0;
  in.context.program.has_barrier |= !is_warps;
  Block& block = in.context.end_block(is_warps ? Block::End::exchange : Block::End::barrier);
  block.tally = tally;
  block.operands = operands;
  block.results = {result};
}

}  // namespace

bool decode_exchange(Instruction& in) {
  const std::string_view name = in.name;
  if (name == "shfl" || name == "vote" || name == "match" || name == "redux") {
    decode_warp_exchange(in);
  } else if (name == "bar" || name == "barrier") {
    decode_barrier(in);
  } else if (name == "activemask") {
    in.emit([](Warp& warp, const Step& step, Mask mask) {
      for_each_lane(mask, [&](unsigned lane) { warp[step.result][lane] = mask; });
    });
  } else {
    return false;
  }
  in.kind = Kind::exchange;
  return true;
}

}  // namespace ptx
