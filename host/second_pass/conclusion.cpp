#include <algorithm>
#include <utility>

#include "host/second_pass/search.hpp"

// What a search does once it has come to rest.

namespace manyroots::second_pass {

bool Search::conclude(End end) {
  if (end == End::failed) return false;
  if (end != End::simple_root) {
    if (!is_near_root()) return false;
    // Rounding may be all that stopped it. These iterations only sharpen a point that was reached.
    constexpr int sharpening_iterations = 40;
    const int iterations_left = std::exchange(iterations_left_, sharpening_iterations);
    system_.set_precise(true);
    end = iterate(Step::damped, sharpening_iterations, 0);
    const bool found = end != End::simple_root && (accept_with_zeros() || accept(x_));
    iterations_left_ = iterations_left;
    if (end != End::simple_root) return found;
  }
  found_simple_root_ = true;
  best_ = x_;
  // The last correction costs nothing, and leaves every digit right.
  for (int i = 0; i < system_.size(); ++i) candidate_[i] = x_[i] - u_[i];
  system_.clamp(candidate_);
  if (system_.residual(candidate_, f_)) best_ = candidate_;
  return true;
}

/// A cheap filter: each equation is small beside its terms, or an unknown is close to zero.
bool Search::is_near_root() const {
  bool small = true;
  bool flat = false;
  for (int i = 0; i < system_.size(); ++i) {
    if (std::abs(x_[i]) <= 1e-4L * scales_[i]) return true;
    const Wide f = std::abs(system_.f()[i]);
    small &= f <= 1e-3L * system_.row_sizes()[i];
    flat |= f <= 1e-12L * first_f_[i];
  }
  return small || flat;
}

/// No relative tolerance is ever met at a zero, so unknowns that have all but vanished are set
/// to zero. That is only a guess: the point has to pass as a root itself.
bool Search::accept_with_zeros() {
  const int n = system_.size();
  const Wide size = largest(x_);
  resting_ = x_;
  int tried = 0;
  for (const Wide share : {1e-30L, 1e-12L, 1e-7L, 1e-3L}) {
    for (const bool beside_others : {false, true}) {
      int zeros = 0;
      for (int i = 0; i < n; ++i) {
        const bool is_zero =
            std::abs(resting_[i]) <= share * std::max(scales_[i], beside_others ? size : 0);
        x_[i] = is_zero ? system_.bounds().clamp(i, Wide{0}) : resting_[i];
        zeros += x_[i] != resting_[i] ? 1 : 0;
      }
      if (zeros > 0 && std::exchange(tried, zeros) != zeros && accept(x_)) return true;
    }
  }
  x_ = resting_;
  return false;
}

bool Search::accept(const Point& x) {
  root_ = x;
  const Wide size = largest(scales_);
  for (int i = 0; i < system_.size(); ++i)
    zero_scales_[i] = scales_[i] > 0 ? scales_[i] : size > 0 ? size : 1;
  const Certifier::Finding finding = certifier_.examine(root_, zero_scales_);
  if (finding == Certifier::Finding::no_root) return false;
  if (finding == Certifier::Finding::root_if_isolated && !is_isolated()) return false;
  best_ = root_;
  return true;
}

bool Search::is_isolated() {
  const int n = system_.size();
  const auto scale = [&](int i) { return root_[i] != 0 ? std::abs(root_[i]) : zero_scales_[i]; };
  for (const Wide side : {1e-3L, -1e-3L}) {
    for (int i = 0; i < n; ++i) x_[i] = root_[i] + side * scale(i) * (1 + Wide(i % 7) / 8);
    system_.clamp(x_);
    constexpr int most_iterations = 60;
    iterations_left_ = most_iterations;
    if (x_ == root_ || iterate(Step::damped, most_iterations, 0) == End::failed) continue;
    for (int i = 0; i < n; ++i) {
      if (std::abs(x_[i] - root_[i]) > 1e-5L * scale(i)) return false;
    }
    return true;
  }
  return false;
}

}  // namespace manyroots::second_pass
