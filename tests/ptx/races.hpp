#pragma once

#include "tests/ptx/program.hpp"

namespace ptx {

/// Finds a thread that reads what another wrote to shared memory, or writes what another read, with
/// no barrier between. Lanes run in step here, so such a kernel would work, but on a GPU it may
/// not.
class RaceDetector {
 public:
  RaceDetector(std::size_t bytes, unsigned threads);

  /// At the start of a block, and at each of its barriers.
  void join_all() { last_barrier_ = now_++; }
  /// At __syncwarp. Shuffles and votes do not order memory.
  void join(unsigned first_thread, Mask lanes);

  /// Throws a Fault if this is a race.
  void touch(const Step& step, std::size_t offset, unsigned thread, bool writes);

 private:
  using Time = std::uint32_t;

  struct Access {
    Time time = 0;
    unsigned thread = 0;
    unsigned line = 0;
  };

  /// Of the last two readers, at least one is not the next writer.
  struct History {
    Access write;
    std::array<Access, 2> reads;
  };

  void require_order(const Access& earlier, const Access& later) const;

  std::vector<History> histories_;
  /// For each thread and each lane of its warp, up to when it has seen what that lane did.
  std::vector<std::array<Time, warp_size>> seen_;
  Time now_ = 1;
  Time last_barrier_ = 0;
};

}  // namespace ptx
