#pragma once

#include "kernels/numbers/format.hpp"
#include "kernels/route/row_view.hpp"

namespace manyroots::kernels {

/// The way of a fit that its first pass did not prove. A descent that ended near a minimum is
/// refined, and otherwise the next restart follows. A minimum counts only if no descent has found a
/// better fit, so that a plateau is never traded for a poor curve. A row that stays unproved keeps
/// the point of least `residual`, which here is the sum of squares.
struct FitRoute : RowView {
  /// The first so many restarts try both signs, and sizes far above and below the start's. If as
  /// many end at the best sum again, there is hardly a better one.
  static constexpr int most_repeats = 8;

  /// The row has what its first pass ended with.
  MANYROOTS_INLINE void begin() const {
    set(Place::end, at(Place::x));
    go_on(open.status, open.residual, true);
  }

  MANYROOTS_INLINE void resume(const StageOutcome& outcome) const {
    if (open.stage == LaterStage::refine) return outcome.succeeded() ? accept(outcome) : restart();
    const bool is_first = open.stage == LaterStage::first_pass;
    open.iterations = outcome.iterations;
    if (!is_first && !(outcome.residual <= (1 + same_sum) * open.residual)) return restart();
    if (outcome.succeeded()) return accept(outcome);
    set(Place::end, outcome.x, outcome.stride);
    go_on(outcome.status, outcome.residual, is_first);
  }

 private:
  static constexpr double same_sum = 1e-7;

  /// A descent has ended at Place::end, no worse than any before it.
  MANYROOTS_INLINE void go_on(Status status, double rss, bool is_first) const {
    fill(Place::error, not_a_number<double>());
    if (status == Status::bad_input) {
      fill(Place::x, not_a_number<double>());
      open.status = status;
      open.is_finished = true;
      return;
    }
    if (!is_first && status != Status::non_finite)
      open.refusals = rss < (1 - same_sum) * open.residual ? 0 : open.refusals + 1;
    if (is_first || rss < open.residual) {
      set(Place::x, at(Place::end));
      open.residual = rss;
      open.status = status == Status::singular ? Status::stalled : status;
    }
    if (status != Status::stalled) return restart();
    static_cast<void>(wait_for(LaterStage::refine, Place::end));
  }

  MANYROOTS_INLINE void restart() const {
    open.is_finished = !rules.guarded || open.tries >= rules.restarts ||
                       open.refusals >= most_repeats || open.iterations >= rules.max_iterations;
    static_cast<void>(wait_for(LaterStage::descend, Place::end, ++open.tries));
  }

  MANYROOTS_INLINE void accept(const StageOutcome& minimum) const {
    // The sum turns -0 into 0.
    for (long i = 0; i < rules.n; ++i) at(Place::x)[i] = minimum.x[i * minimum.stride] + 0.0;
    set(Place::error, minimum.anchor, minimum.stride);
    open.status = Status::converged;
    open.proof = Proof::unique;
    open.is_finished = true;
  }
};

}  // namespace manyroots::kernels
