#pragma once

#include "tests/ptx/warp.hpp"

namespace ptx {

/// Decides which of a warp's lanes run next, and holds those that wait for others.
class Scheduler {
 public:
  Scheduler(Program& program, Warp& warp, Mask lanes);

  /// Until every lane has exited or waits at a barrier of the block.
  void run();

  /// The threads at a barrier.
  struct Arrivals {
    unsigned threads = 0;
    unsigned agreeing = 0;
    std::optional<Mask> barrier;
  };
  void add_to(Arrivals& arrivals) const;
  void pass_barrier(const Arrivals& arrivals);

 private:
  struct Group {
    unsigned rank;
    BlockId block;
    Mask lanes;
  };

  void queue(BlockId block, Mask lanes);
  void run_group(Group group);
  void jump_by_lane(const Block& block, Mask lanes);
  void arrive(const Block& block, Mask lanes);
  void hold_meetings();
  void answer(Mask lanes);

  std::vector<Block>& blocks_;
  Warp& warp_;
  /// The lowest rank is last.
  std::vector<Group> ready_;
  Mask live_;
  Mask at_exchange_ = 0;
  Mask at_barrier_ = 0;
  /// The block at whose end a lane waits.
  std::array<const Block*, warp_size> sites_{};
  Offers offers_{};
};

}  // namespace ptx
