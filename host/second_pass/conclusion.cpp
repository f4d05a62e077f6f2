#include <algorithm>
#include <utility>

#include "host/second_pass/search.hpp"

// What a search does once it has come to rest.

namespace manyroots::second_pass {

bool Search::conclude(End end) {
  if (end == End::simple_root && !certifier_.needs_more_digits(x_) && accept_simple_root())
    return true;
  if (end == End::failed || !system_.linearize(x_) || !is_near_root()) return false;
  // Rounding may be all that stopped it. These iterations only sharpen a point that was reached.
  const int iterations_left = iterations_left_;
  system_.set_precise(true);
  // A tiny root is calm as a zero is, and needs the second try.
  const bool found = sharpen(0) || (is_calm(vanished) && sharpen(most_sharpening_iterations));
  iterations_left_ = iterations_left;
  return found;
}

bool Search::sharpen(int calm_to_skip) {
  iterations_left_ = most_sharpening_iterations;
  const End end = iterate(Step::damped, most_sharpening_iterations, calm_to_skip);
  // A point that is still moving may only pass with zeros in it.
  const bool is_at_rest = end != End::calm || is_calm(0);
  return (end == End::simple_root && accept_simple_root()) || accept_with_zeros() ||
         (end == End::stuck && finish_undamped()) || (is_at_rest && accept(x_));
}

/// The rounding of a large unknown may hide from the line search what a small one still gains.
bool Search::finish_undamped() {
  constexpr int most_iterations = 4;
  if (system_.size() == 1) return false;
  resting_ = x_;
  iterations_left_ = most_iterations;
  // A step that only leaps from a minimum of |F| may land where the tolerance alone is met.
  if (iterate(Step::undamped, most_iterations, most_iterations) == End::simple_root &&
      is_settled(x_, u_) && accept_simple_root())
    return true;
  x_ = resting_;
  return false;
}

/// The last correction leaves every digit right. It may also land on a jump, a pole or a 0/0 that
/// the iterates only crept up to, so F is looked at once more, at the very double that is reported.
bool Search::accept_simple_root() {
  const int n = system_.size();
  Wide step = 0;
  bool meets_bound = false;
  for (int i = 0; i < n; ++i) {
    const Wide next = static_cast<double>(x_[i] - u_[i]);
    candidate_[i] = system_.bounds().clamp(i, next);
    meets_bound |= candidate_[i] != next;
    if (u_[i] != 0) step = std::max(step, std::abs(u_[i] / x_[i]));
  }
  if (!system_.residual(candidate_, f_) || system_.has_hole_within(candidate_)) return false;
  // At a root a full step leaves only rounding, but across a narrow pole it leaves half of F.
  const Wide share_of_f = meets_bound ? 2 : 0.125L;
  const Wide share_of_terms =
      meets_bound ? 1e-12L : std::min(1e-12L, step / 8 + 2 * n * double_rounding);
  for (int i = 0; i < n; ++i) {
    if (std::abs(f_[i]) >
        share_of_f * std::abs(system_.f()[i]) + share_of_terms * system_.row_sizes()[i])
      return false;
  }
  found_simple_root_ = true;
  best_ = candidate_;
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
  if (finding == Certifier::Finding::no_root || system_.has_hole_within(root_)) return false;
  if (finding == Certifier::Finding::root_if_isolated && !is_isolated()) {
    x_ = root_;
    return false;
  }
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
