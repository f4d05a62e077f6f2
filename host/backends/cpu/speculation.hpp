#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include "host/backends/cpu/schedule.hpp"

// Most selections go the same way in all the lanes of a group: the same rows are swapped, and
// every step is kept. Code that takes this for granted is shorter. It checks what it assumes before
// it stores anything, and leaves a group that differs to the general code, so no bit changes.

namespace manyroots::cpu {

/// What the masks of a program were in a sample of its runs, a bit for each run.
struct MaskProfile {
  using Runs = std::uint64_t;
  static constexpr int most_runs = 64;

  struct Mask {
    Runs in_all_lanes = 0;
    Runs in_no_lane = 0;
  };

  int runs = 0;
  /// By position in the program.
  std::vector<Mask> masks;
};

/// The program for groups that match this profile; empty if it would save little.
Program speculate(const Program& program, const MaskProfile& profile,
                  std::span<const double> table);

/// Sets speculative code aside for a while whenever it has missed too many groups of late.
class SpeculationBudget {
 public:
  [[nodiscard]] bool allows_a_try() { return pause_ == 0 || --pause_ == 0; }

  void record(std::size_t tiles, std::size_t missed) {
    credit_ = std::min(credit_ + static_cast<int>(tiles) - miss_cost * static_cast<int>(missed),
                       most_credit);
    if (credit_ >= 0) return;
    credit_ = 0;
    pause_ = 16;
  }

 private:
  static constexpr int miss_cost = 3;
  static constexpr int most_credit = 256;

  int credit_ = most_credit;
  int pause_ = 0;
};

}  // namespace manyroots::cpu
