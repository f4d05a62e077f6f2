#pragma once

#include "tests/ptx/races.hpp"
#include "tests/ptx/warp.hpp"

namespace ptx {

/// All that one launch can address.
class Memory {
 public:
  Memory(const Program& program, const Launch& launch, unsigned threads);

  /// Fills shared memory, or a warp's local memory, with NaN.
  void begin_block();
  void begin_warp(const Warp& warp);

  /// The region that a step touched last, or an empty one if the step may not touch it now.
  [[nodiscard]] Region recall(const Step& step, bool writes) const;
  /// Throws a Fault unless the step may touch these bytes.
  [[nodiscard]] Region find(const Step& step, Word address, std::size_t bytes, bool writes) const;

  char* local(unsigned resident) { return local_.data() + resident * local_stride_; }
  [[nodiscard]] const char* shared() const { return shared_.data(); }

  RaceDetector races;

 private:
  std::vector<Region> regions_;
  std::size_t local_stride_;
  std::vector<char> local_;
  std::vector<char> shared_;
  std::vector<char> arguments_;
};

}  // namespace ptx
