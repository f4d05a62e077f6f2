#include <algorithm>
#include <array>
#include <utility>

#include "host/second_pass/second_pass.hpp"

// Where the second pass looks once the searches from the row's own start have failed.

namespace manyroots::second_pass {
namespace {

/// Distances from a start: close together near its own size, and ever sparser beyond.
class Ladder {
 public:
  explicit Ladder(Wide start, Wide first_share = 1.0L / 64)
      : far_(100 * (std::abs(start) + 1)),
        distance_((start != 0 ? std::abs(start) : 1) * first_share) {}

  [[nodiscard]] Wide distance() const { return distance_; }
  [[nodiscard]] bool is_within(Wide times_far) const { return distance_ < times_far * far_; }

  void climb() {
    distance_ *= growth_;
    if (distance_ > far_) growth_ *= 1.05L;
  }

 private:
  Wide far_;
  Wide distance_;
  Wide growth_ = 1.1L;
};

}  // namespace

/// The largest slope along an unknown at `other_`, beside each equation's value at the start.
Wide SecondPass::slope_along(int unknown) {
  if (!system_.linearize(other_)) return 0;
  const auto& entries = system_.model()->jacobian;
  Wide most = 0;
  for (std::size_t k = 0; k < entries.size(); ++k) {
    const Wide size = std::abs(other_u_[entries[k].row]);
    if (entries[k].column == unknown && size > 0)
      most = std::max(most, std::abs(system_.jacobian()[k]) / size);
  }
  return most * (std::abs(system_.start()[unknown]) + 1);
}

/// Walks each unknown that F hardly feels out to where it does, as on the flank of a distant peak.
bool SecondPass::leave_plateau() {
  constexpr int most_unknowns = 32;
  constexpr Wide flat = 1e-4L;
  other_ = system_.start();
  if (system_.size() > most_unknowns || !system_.residual(other_, other_u_)) return false;
  for (int i = 0; i < system_.size(); ++i) {
    Wide steepest = slope_along(i);
    // A second, finer walk starts from the best of the first.
    for (const Wide first_share : {1.0L / 64, 1.0L / 4096}) {
      if (steepest >= flat) break;
      const Wide from = other_[i];
      Wide best = from;
      for (Ladder ladder(from, first_share); ladder.is_within(1e4L) && steepest < 0.1L;
           ladder.climb()) {
        for (const Wide place : {from + ladder.distance(), from - ladder.distance()}) {
          other_[i] = system_.bounds().clamp(i, place);
          const Wide slope = slope_along(i);
          if (slope > steepest) best = other_[i];
          steepest = std::max(steepest, slope);
        }
      }
      other_[i] = best;
      if (best == from) break;
    }
  }
  return other_ != system_.start() && search_.iterations_left() > 0 &&
         search_.run(Search::Step::damped, other_);
}

/// One unknown: walks out from the start on both sides, and bisects where F changes sign. That
/// may also be a pole or a jump, which the search from there then refuses.
bool SecondPass::search_brackets() {
  const auto sign_at = [&](Wide x) {
    other_[0] = system_.bounds().clamp(0, x);
    return system_.residual(other_, other_u_) ? (other_u_[0] > 0 ? 1 : -1) : 0;
  };
  const Wide start = system_.start()[0];
  std::array<Wide, 2> reached = {start, start};
  const int start_sign = sign_at(start);
  std::array<int, 2> signs = {start_sign, start_sign};
  int searches = 3;
  for (Ladder ladder(start); ladder.distance() < 1e300L; ladder.climb()) {
    for (const int side : {0, 1}) {
      Wide far = side == 0 ? start + ladder.distance() : start - ladder.distance();
      Wide near = std::exchange(reached[side], far);
      const int far_sign = sign_at(far);
      const int near_sign = std::exchange(signs[side], far_sign);
      // A narrow domain may show only one point.
      if (near_sign == 0 && far_sign != 0 && !search_.has_best() &&
          search_.run(Search::Step::damped, other_))
        return true;
      if (near_sign * far_sign >= 0) continue;
      for (int step = 0; step < 50; ++step)
        (sign_at((near + far) / 2) == near_sign ? near : far) = (near + far) / 2;
      if (search_.run(Search::Step::damped, other_)) return true;
      if (--searches == 0) return false;
    }
  }
  return false;
}

/// The first ones nudge the start; later ones change its signs and magnitudes.
void SecondPass::make_restart(int index, Point& x) const {
  static constexpr std::array<Wide, 8> factors = {1, 1, 0.1L, 10, 0.01L, 1000, 1e-6L, 1e6L};
  const Point& start = system_.start();
  const Wide size = largest(start);
  const int pair = index / 2;
  const Wide factor = factors[pair % factors.size()];
  for (int i = 0; i < system_.size(); ++i) {
    const Wide scatter = std::fmod((i + 1) * 0.6180339887L + pair * 0.7548776662L, 1.0L);
    const Wide side = index % 2 == 0 ? 1 : -1;
    const Wide scale = start[i] != 0 && std::isfinite(start[i]) ? std::abs(start[i])
                       : size > 0 && std::isfinite(size)        ? size
                                                                : 1;
    const Wide own_sign = start[i] < 0 ? -1 : 1;
    if (index < 2) {
      x[i] = start[i] + side * scale * (0.02L + 0.1L * scatter);
    } else if (pair < static_cast<int>(factors.size())) {
      x[i] = side * own_sign * scale * factor * (0.25L + 1.5L * scatter);
    } else {
      x[i] =
          side * (scatter < 0.5L ? -1 : 1) * scale * factor * (0.5L + std::fmod(7 * scatter, 1.0L));
    }
    const Wide low = system_.bounds().lower[i];
    const Wide high = system_.bounds().upper[i];
    if (x[i] <= low || x[i] >= high) {
      x[i] = std::isfinite(high - low)
                 ? low + (high - low) * std::fmod(scatter + 0.5L * (index % 2), 1.0L)
                 : 2 * (x[i] <= low ? low : high) - x[i];
    }
  }
  system_.clamp(x);
}

bool SecondPass::restart() {
  constexpr int candidates = 24;
  constexpr int large = 100;
  int searches = system_.size() > large ? 2 : 7;
  for (int index = 0; index < candidates && searches > 0 && search_.iterations_left() > 0;
       ++index) {
    make_restart(index, other_);
    if (!system_.residual(other_, other_u_)) continue;
    const int before = search_.iterations_left();
    if (search_.run(Search::Step::damped, other_)) return true;
    // A start on a plateau costs nothing, and does not count.
    if (before - search_.iterations_left() > 1) --searches;
  }
  return false;
}

}  // namespace manyroots::second_pass
