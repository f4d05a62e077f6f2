#include "tests/ptx/scheduler.hpp"

#include <utility>

#include "tests/ptx/memory.hpp"

namespace ptx {
namespace {

[[noreturn]] void fail_at(const Block& block, const std::string& problem) {
  throw Fault("line " + std::to_string(block.line) + " of the PTX: " + problem);
}

Mask true_lanes(const Word* predicate, Mask lanes) {
  Mask found = 0;
  if (std::popcount(lanes) >= 8) {
    Word bits = 0;
    for (Word lane = 0; lane < warp_size; ++lane) bits |= (predicate[lane] & 1) << lane;
    return static_cast<Mask>(bits) & lanes;
  }
  for_each_lane(lanes, [&](unsigned lane) { found |= static_cast<Mask>(predicate[lane]) << lane; });
  return found;
}

}  // namespace

Scheduler::Scheduler(Program& program, Warp& warp, Mask lanes)
    : blocks_(program.blocks), warp_(warp), live_(lanes) {
  queue(program.entry, lanes);
}

void Scheduler::queue(BlockId block, Mask lanes) {
  const unsigned rank = blocks_[block].rank;
  auto place = ready_.end();
  while (place != ready_.begin() && place[-1].rank < rank) --place;
  if (place != ready_.begin() && place[-1].block == block) {
    place[-1].lanes |= lanes;
  } else {
    ready_.insert(place, {rank, block, lanes});
  }
}

void Scheduler::run() {
  while (!ready_.empty()) {
    const Group group = ready_.back();
    ready_.pop_back();
    run_group(group);
  }
  if (at_exchange_ != 0) {
    fail_at(*sites_[std::countr_zero(at_exchange_)],
            "a lane waits for ever, since a lane of its mask does not come with the same mask");
  }
}

void Scheduler::run_group(Group group) {
  const Mask lanes = group.lanes;
  for (BlockId id = group.block;;) {
    Block& block = blocks_[id];
    ++block.runs;
    block.lanes += std::popcount(lanes);
    for (const Step& step : block.steps) step.run(warp_, step, lanes);
    switch (block.end) {
      case Block::End::jump: id = block.next[0]; break;
      case Block::End::branch: {
        const Mask taken = true_lanes(warp_[block.operands[0]], lanes);
        id = block.next[taken != 0 ? 1 : 0];
        if (taken == 0 || taken == lanes) break;
        queue(block.next[0], lanes & ~taken);
        return queue(id, taken);
      }
      case Block::End::call:
        for_each_lane(lanes, [&](unsigned lane) { warp_[block.results[0]][lane] = block.next[0]; });
        id = block.callee;
        break;
      case Block::End::table:
      case Block::End::back: return jump_by_lane(block, lanes);
      case Block::End::exit: live_ &= ~lanes; return hold_meetings();
      case Block::End::trap: fail_at(block, "the kernel traps");
      case Block::End::exchange:
      case Block::End::barrier: return arrive(block, lanes);
    }
    if (!ready_.empty() && ready_.back().rank <= blocks_[id].rank) return queue(id, lanes);
  }
}

void Scheduler::jump_by_lane(const Block& block, Mask lanes) {
  const Word* choices = warp_[block.operands[0]];
  while (lanes != 0) {
    const auto choice = static_cast<std::uint32_t>(choices[std::countr_zero(lanes)]);
    Mask alike = 0;
    for_each_lane(lanes, [&](unsigned lane) {
      alike |= Mask{static_cast<std::uint32_t>(choices[lane]) == choice} << lane;
    });
    const bool is_table = block.end == Block::End::table;
    if (is_table && choice >= block.next.size()) fail_at(block, "the index is beyond its targets");
    queue(is_table ? block.next[choice] : choice, alike);
    lanes &= ~alike;
  }
}

void Scheduler::arrive(const Block& block, Mask lanes) {
  const bool is_barrier = block.end == Block::End::barrier;
  const auto [value, source, clamp, members] = block.operands;
  for_each_lane(lanes, [&, values = warp_[value], sources = warp_[source], clamps = warp_[clamp],
                        masks = warp_[members]](unsigned lane) {
    sites_[lane] = &block;
    offers_.value[lane] = values[lane];
    offers_.lane[lane] = sources[lane];
    offers_.clamp[lane] = clamps[lane];
    // A barrier has its number here.
    offers_.members[lane] = static_cast<Mask>(masks[lane]);
    if (!is_barrier && (masks[lane] >> lane & 1) == 0)
      fail_at(block, "a lane is not in its own mask");
  });
  (is_barrier ? at_barrier_ : at_exchange_) |= lanes;
  hold_meetings();
}

/// Lanes meet if they come with one mask to instructions of one kind, even at different places.
void Scheduler::hold_meetings() {
  for (Mask left = at_exchange_; left != 0;) {
    const unsigned first = std::countr_zero(left);
    const Mask members = offers_.members[first];
    Mask group = 0;
    for_each_lane(left & members, [&](unsigned lane) {
      group |= Mask{offers_.members[lane] == members &&
                    sites_[lane]->exchange == sites_[first]->exchange}
               << lane;
    });
    left &= ~group;
    if (group != (members & live_)) continue;
    at_exchange_ &= ~group;
    if (sites_[first]->exchange == nullptr) warp_.memory->races.join(warp_.first_thread, group);
    answer(group);
  }
}

void Scheduler::answer(Mask lanes) {
  const Block* site = sites_[std::countr_zero(lanes)];
  Mask together = 0;
  for_each_lane(lanes, [&](unsigned lane) {
    if (sites_[lane] != site) {
      queue(site->next[0], std::exchange(together, 0));
      site = sites_[lane];
    }
    together |= Mask{1} << lane;
    if (site->exchange == nullptr) return;
    const Answer given = site->exchange(offers_, lanes, lane);
    warp_[site->results[0]][lane] = given.value;
    warp_[site->results[1]][lane] = given.flag;
  });
  queue(site->next[0], together);
}

void Scheduler::add_to(Arrivals& arrivals) const {
  for_each_lane(at_barrier_, [&](unsigned lane) {
    ++arrivals.threads;
    arrivals.agreeing += offers_.value[lane] & 1;
    if (arrivals.barrier.value_or(offers_.members[lane]) != offers_.members[lane])
      fail_at(*sites_[lane], "threads wait for ever at different barriers");
    arrivals.barrier = offers_.members[lane];
  });
}

void Scheduler::pass_barrier(const Arrivals& arrivals) {
  for_each_lane(at_barrier_, [&](unsigned lane) {
    if (const Block& site = *sites_[lane]; site.tally != nullptr)
      warp_[site.results[0]][lane] = site.tally(arrivals.agreeing, arrivals.threads);
  });
  if (at_barrier_ != 0) answer(std::exchange(at_barrier_, 0));
}

}  // namespace ptx
