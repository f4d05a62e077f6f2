#include <algorithm>
#include <utility>

#include "tests/ptx/program.hpp"

namespace ptx {
namespace {

/// Tarjan's strongly connected components, taken again within each loop.
class Ranking {
 public:
  explicit Ranking(Program& program) : blocks_(program.blocks), marks_(blocks_.size()) {
    for (const Block& block : blocks_) last_rank_ = std::max(last_rank_, block.rank);
  }

  /// Ranks what `start` leads to, among the blocks at this depth of loops.
  void rank_from(BlockId start, unsigned depth) {
    std::vector<std::vector<BlockId>> components;
    visit(start, depth, components);
    for (; !components.empty(); components.pop_back()) {
      const std::vector<BlockId>& members = components.back();
      const BlockId head = members[0];
      if (members.size() == 1) {
        blocks_[head].rank = ++last_rank_;
        continue;
      }
      // Every way back passes one last block, where the lanes of a round gather.
      const BlockId latch = blocks_.size();
      blocks_.emplace_back().end = Block::End::jump;
      blocks_.back().next = {head};
      marks_.emplace_back();
      const unsigned inner = ++loops_;
      for (const BlockId member : members) {
        std::ranges::replace(blocks_[member].next, head, latch);
        marks_[member] = {.depth = inner};
      }
      rank_from(head, inner);
      blocks_[latch].rank = ++last_rank_;
    }
  }

 private:
  struct Mark {
    unsigned depth = 0;
    unsigned order = 0;
    bool is_on_stack = false;
  };

  unsigned visit(BlockId block, unsigned depth, std::vector<std::vector<BlockId>>& components) {
    unsigned lowest = ++visits_;
    marks_[block] = {depth, lowest, true};
    const std::size_t base = stack_.size();
    stack_.push_back(block);
    for (const BlockId next : blocks_[block].next) {
      if (marks_[next].depth != depth) continue;
      if (marks_[next].order == 0) lowest = std::min(lowest, visit(next, depth, components));
      if (marks_[next].is_on_stack) lowest = std::min(lowest, marks_[next].order);
    }
    if (lowest == marks_[block].order) {
      components.emplace_back(stack_.data() + base, stack_.data() + stack_.size());
      stack_.resize(base);
      for (const BlockId member : components.back()) marks_[member].is_on_stack = false;
    }
    return lowest;
  }

  std::vector<Block>& blocks_;
  std::vector<Mark> marks_;
  std::vector<BlockId> stack_;
  unsigned visits_ = 0;
  unsigned loops_ = 0;
  unsigned last_rank_ = 0;
};

/// Where a register is used.
struct Life {
  const Block* block = nullptr;
  /// It is read before it is written, or in a second block.
  bool is_long = false;
  std::size_t last_step = 0;
};

std::vector<Life> find_lives(const Program& program) {
  std::vector<Life> lives(program.slots);
  lives[0].is_long = true;
  for (const Block& block : program.blocks) {
    const auto touch = [&](Slot slot, std::size_t step, bool writes) {
      Life& life = lives[slot];
      life.is_long |= life.block == nullptr ? !writes : life.block != &block;
      life.block = &block;
      life.last_step = step;
    };
    for (std::size_t k = 0; k < block.steps.size(); ++k) {
      for (const Slot slot : block.steps[k].operands) touch(slot, k, false);
      touch(block.steps[k].result, k, true);
    }
    for (const Slot slot : block.operands) touch(slot, block.steps.size(), false);
    for (const Slot slot : block.results) lives[slot].is_long = true;
  }
  return lives;
}

}  // namespace

void rank_blocks(Program& program, BlockId entry) { Ranking(program).rank_from(entry, 0); }

void share_slots(Program& program) {
  const std::vector<Life> lives = find_lives(program);
  std::vector<Slot> renamed(program.slots);
  std::vector<Slot> scratch;
  program.slots = 1;
  const auto rename = [&](Slot& slot) {
    if (slot != 0 && renamed[slot] == 0) renamed[slot] = program.new_slot();
    slot = renamed[slot];
  };
  for (Block& block : program.blocks) {
    std::vector<Slot> unused(scratch.rbegin(), scratch.rend());
    const auto release = [&](Slot slot, std::size_t step) {
      if (!lives[slot].is_long && lives[slot].last_step == step && renamed[slot] != 0)
        unused.push_back(std::exchange(renamed[slot], 0));
    };
    for (std::size_t k = 0; k < block.steps.size(); ++k) {
      Step& step = block.steps[k];
      const Step before = step;
      step.is_scratch = !lives[step.result].is_long;
      if (step.is_scratch && renamed[step.result] == 0) {
        if (unused.empty()) unused.push_back(scratch.emplace_back(program.new_slot()));
        renamed[step.result] = unused.back();
        unused.pop_back();
      }
      rename(step.result);
      for (Slot& slot : step.operands) rename(slot);
      for (const Slot slot : before.operands) release(slot, k);
      release(before.result, k);
    }
    for (Slot& slot : block.operands) rename(slot);
    for (Slot& slot : block.results) rename(slot);
  }
  for (auto& [bits, slot] : program.constants) rename(slot);
  for (auto& [special, slot] : program.specials) rename(slot);
}

}  // namespace ptx
