#include "host/second_pass/line_search.hpp"

#include <limits>

namespace manyroots::second_pass {

LineSearch::Trial LineSearch::measure(Wide length) {
  const int n = system_.size();
  for (int i = 0; i < n; ++i) {
    const Wide x = (*x_)[i];
    const Wide step = length * (*u_)[i];
    trial_[i] = keeps_signs_ && x != 0 && (*u_)[i] / x >= 1 ? x * std::exp(-step / x) : x - step;
  }
  system_.clamp(trial_);
  const bool feasible =
      largest(trial_) <= std::numeric_limits<double>::max() && system_.residual(trial_, f_);
  if (!feasible) return {std::numeric_limits<Wide>::infinity(), false};
  Wide scale = 0;
  for (int i = 0; i < n; ++i) scale = std::max(scale, std::abs((*weights_)[i] * system_.f()[i]));
  Wide before = 0;
  Wide after = 0;
  Wide product = 0;
  for (int i = 0; i < n; ++i) {
    const Wide old_term = (*weights_)[i] * system_.f()[i] / scale;
    const Wide new_term = (*weights_)[i] * f_[i] / scale;
    before += old_term * old_term;
    after += new_term * new_term;
    product += old_term * new_term;
  }
  const Wide share = std::sqrt(after / before);
  if (share < best_share_) {
    best_share_ = share;
    best_ = trial_;
  }
  return {share, product < 0};
}

Wide LineSearch::try_full_step(const Point& x, const Point& u, const Point& weights) {
  x_ = &x;
  u_ = &u;
  weights_ = &weights;
  best_ = x;
  best_share_ = 1;
  keeps_signs_ = false;
  full_ = measure(1);
  return best_share_;
}

Wide LineSearch::run(const Point& x, const Point& u, const Point& weights) {
  // A full step leaves 1/4 or more of F at a multiple root, and 1/e on an exponential.
  if (try_full_step(x, u, weights) < 0.2L) return best_share_;
  if (!full_.too_far()) {
    lengthen();
    return best_share_;
  }
  shorten();
  for (int i = 0; i < system_.size(); ++i)
    keeps_signs_ |= best_share_ > 0.5L && x[i] != 0 && u[i] / x[i] >= 1;
  if (!keeps_signs_) return best_share_;
  full_ = measure(1);
  if (full_.too_far()) shorten();
  return best_share_;
}

void LineSearch::lengthen() {
  // The first lengths are the common multiplicities.
  for (Wide length = 2; length < 1e300L; length = length < 6    ? length + 1
                                                  : length < 64 ? 2 * length
                                                                : length * length) {
    const Wide previous = best_share_;
    const Trial trial = measure(length);
    if (!(trial.share < 0.9L * previous) || trial.crossed) return;
  }
}

void LineSearch::shorten() {
  Wide far = 1;
  bool crossed = full_.crossed;
  Wide near = 0.5L;
  for (int step = 0;; ++step) {
    const Trial trial = measure(near);
    if (!trial.too_far()) break;
    if (best_share_ < 0.5L || near == 0) return;
    far = near;
    crossed |= trial.crossed;
    near = step < 3 ? near / 2 : near * near;
  }
  // Bisects magnitudes, and goes on only where a zero is known to lie in between.
  constexpr int most_bisections = 80;
  for (int step = 0; step < most_bisections && best_share_ > 0.5L; ++step) {
    if (far <= 2 * near && (!crossed || best_share_ < 0.9L)) return;
    const Wide middle = near > 0 ? std::sqrt(near) * std::sqrt(far) : far * 1e-1000L;
    const Trial trial = measure(middle);
    crossed |= trial.crossed;
    (trial.too_far() ? far : near) = middle;
  }
}

}  // namespace manyroots::second_pass
