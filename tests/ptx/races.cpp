#include "tests/ptx/races.hpp"

#include <algorithm>

#include "tests/ptx/warp.hpp"

namespace ptx {

RaceDetector::RaceDetector(std::size_t bytes, unsigned threads)
    : histories_(bytes), seen_(bytes > 0 ? threads : 0) {}

void RaceDetector::join(unsigned first_thread, Mask lanes) {
  if (seen_.empty()) return;
  std::array<Time, warp_size> common{};
  for_each_lane(lanes, [&](unsigned lane) {
    for (unsigned other = 0; other < warp_size; ++other)
      common[other] = std::max(common[other], seen_[first_thread + lane][other]);
    common[lane] = now_;
  });
  for_each_lane(lanes, [&](unsigned lane) { seen_[first_thread + lane] = common; });
  ++now_;
}

void RaceDetector::require_order(const Access& earlier, const Access& later) const {
  if (earlier.time <= last_barrier_ || earlier.thread == later.thread) return;
  if (earlier.thread / warp_size == later.thread / warp_size &&
      earlier.time <= seen_[later.thread][earlier.thread % warp_size])
    return;
  throw Fault("line " + std::to_string(later.line) + " of the PTX: thread " +
              std::to_string(later.thread) + " races in shared memory with thread " +
              std::to_string(earlier.thread) + " at line " + std::to_string(earlier.line) +
              ", since no barrier or __syncwarp lies between");
}

void RaceDetector::touch(const Step& step, std::size_t offset, unsigned thread, bool writes) {
  History& history = histories_[offset];
  const Access access{now_, thread, step.line};
  if (writes) {
    for (const Access& read : history.reads) require_order(read, access);
    history.write = access;
    return;
  }
  require_order(history.write, access);
  if (history.reads[0].thread != thread) history.reads[1] = history.reads[0];
  history.reads[0] = access;
}

}  // namespace ptx
