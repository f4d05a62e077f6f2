#pragma once

#include "kernels/route/row_view.hpp"

namespace manyroots::kernels {

/// Takes a point that may be a root through the proofs, from the cheapest to the dearest:
///
///   screen        enclosures, which most points that are near no root fail
///   polish        the root test in double, after a few Newton steps
///   refine        the same in double-double
///   last resort   for roots that are not simple
///
/// Each function returns false once all of them have failed.
struct ProofRoute : RowView {
  /// The last resort takes a thousand times as long as a solve, and searches often end at the same
  /// place.
  static constexpr int most_refusals = 4;

  /// A point that `looks_solved` is not screened unless polishing it fails.
  [[nodiscard]] MANYROOTS_INLINE bool begin(Claim claim, Place point, bool looks_solved) const {
    open.claim = claim;
    open.point = point;
    open.is_screened = false;
    open.is_polished = claim == Claim::blurred && !rules.is_float;
    return looks_solved ? test() : screen();
  }

  [[nodiscard]] MANYROOTS_INLINE bool resume(const StageOutcome& outcome) const {
    if (open.stage == LaterStage::screen) {
      if (!outcome.succeeded()) return false;
      open.is_screened = true;
      set(Place::scales, outcome.anchor, outcome.stride);
      set(Place::candidate, at(open.point));
      return test();
    }
    if (outcome.succeeded() && counts(outcome)) return accept(outcome);
    if (open.stage == LaterStage::last_resort) ++open.refusals;
    if (open.stage == LaterStage::last_resort || outcome.succeeded()) return false;
    if (open.stage == LaterStage::refine) return try_last_resort(outcome);
    open.is_polished = true;
    return open.is_screened || open.claim == Claim::blurred ? test() : screen();
  }

  [[nodiscard]] MANYROOTS_INLINE bool accept(const StageOutcome& root) const {
    // The sum turns -0 into 0.
    for (long i = 0; i < rules.n; ++i) at(Place::x)[i] = root.x[i * root.stride] + 0.0;
    set(Place::error, root.anchor, root.stride);
    open.status = Status::converged;
    open.residual = root.residual;
    open.proof = root.proof;
    open.is_isolated = root.is_isolated;
    // A first pass proves no root on a bound.
    const bool may_be_on_bound =
        rules.bounded && root.proof == Proof::unique && !is_a_first_pass(open.stage);
    return may_be_on_bound ? wait_for(LaterStage::check_bounds, Place::x) : finish();
  }

 private:
  [[nodiscard]] MANYROOTS_INLINE bool screen() const {
    // Five digits, unless the point has fewer than that.
    const bool is_rough = rules.is_float && open.claim != Claim::search_end;
    return wait_for(LaterStage::screen, open.point, is_rough ? 1e-3 : 1e-5);
  }

  [[nodiscard]] MANYROOTS_INLINE bool test() const {
    return wait_for(open.is_polished ? LaterStage::refine : LaterStage::polish, open.point);
  }

  [[nodiscard]] MANYROOTS_INLINE bool try_last_resort(const StageOutcome& refined) const {
    if (!open.is_screened || open.refusals >= most_refusals) return false;
    // Where double-double runs short of digits, it has still come nearer than double could.
    bool is_nearer = open.claim != Claim::cut_short;
    for (long k = 0; k < static_cast<long>(rules.n) * refined.stride; k += refined.stride)
      is_nearer = is_nearer && refined.anchor[k] <= 1e-5 * magnitude(refined.x[k]);
    if (is_nearer) set(Place::candidate, refined.x, refined.stride);
    // From the end of a search it may look further, since F may be beyond a double.
    return wait_for(LaterStage::last_resort, Place::candidate,
                    open.claim == Claim::search_end ? 1 : 0);
  }

  /// A point that may not move counts if it is within the tolerance, or its root is not simple.
  [[nodiscard]] MANYROOTS_INLINE bool counts(const StageOutcome& root) const {
    if (open.claim != Claim::cut_short || root.proof != Proof::unique) return true;
    double size = 1;
    for (long i = 0; i < rules.n; ++i) size = larger(magnitude(root.x[i * root.stride]), size);
    for (long i = 0; i < rules.n; ++i) {
      const double x = root.x[i * root.stride];
      const double tolerance = rules.rtol * magnitude(x) + rules.atol + (x == 0 ? 1e-12 * size : 0);
      if (!(magnitude(x - at(Place::x)[i]) <= tolerance)) return false;
    }
    return true;
  }
};

}  // namespace manyroots::kernels
