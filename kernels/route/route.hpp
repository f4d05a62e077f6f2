#pragma once

#include "kernels/iteration/stage.hpp"
#include "kernels/numbers/format.hpp"
#include "kernels/route/fit_route.hpp"
#include "kernels/route/proofs.hpp"

namespace manyroots::kernels {

/// The way of a row that its first pass did not converge, one stage at a time:
///
///   refine    it, if rounding blurred it
///   exclude   it, if its bounds hold no root
///   prove     it, if it rests near a root that is not simple
///   search    on, with safeguards. Without, the iterate is left alone, and the status says why.
///
/// An engine calls begin(), and then until the row is finished runs the stage that it waits for and
/// calls resume(). A row that stays unsolved keeps the point of least residual.
struct Route : RowView {
  /// The row has its first pass's x, status and iterations. One that has had none waits for
  /// LaterStage::first_pass instead.
  MANYROOTS_INLINE void begin() const {
    if (rules.fits) return FitRoute{*this}.begin();
    open_up();
    go_on();
  }

  MANYROOTS_INLINE void resume(const StageOutcome& outcome) const {
    if (rules.fits) return FitRoute{*this}.resume(outcome);
    if (!take(outcome)) go_on();
  }

 private:
  // See Descend for its settings.
  static constexpr double from_start = 0;
  static constexpr double from_point = -1;
  /// A change of sign may be a pole or a jump, and the walk then goes past it.
  static constexpr int most_brackets = 16;
  static constexpr int most_located_unknowns = 16;

  MANYROOTS_INLINE static bool is_number(double value) { return 0 <= magnitude(value); }

  [[nodiscard]] MANYROOTS_INLINE ProofRoute proofs() const { return {*this}; }
  [[nodiscard]] MANYROOTS_INLINE bool has_iterations(int count = 0) const {
    return open.iterations + count < rules.max_iterations;
  }

  /// Whether the user's limit or rule ended the first pass, so that nothing may carry it on.
  [[nodiscard]] MANYROOTS_INLINE bool is_cut_short() const {
    return open.first_status == Status::stalled
               ? rules.stop_on_step
               : open.first_status == Status::max_iterations && rules.first_pass_is_whole;
  }

  MANYROOTS_INLINE void go_to(Leg leg) const {
    open.leg = leg;
    open.tries = 0;
  }

  MANYROOTS_INLINE void open_up() const {
    open.first_status = open.status;
    set(Place::end, at(Place::x));
    fill(Place::error, not_a_number<double>());
    // A first pass never moves from a start that is no number.
    bool is_bad = open.has_bad_param;
    for (int i = 0; i < rules.n; ++i) is_bad = is_bad || !is_number(at(Place::x)[i]);
    if (is_bad) set_bad_input();
  }

  MANYROOTS_INLINE void go_on() const {
    for (bool waits = false; !waits;) {
      const Leg leg = open.leg;
      open.leg = static_cast<Leg>(static_cast<int>(leg) + 1);
      waits = leg < Leg::descend_on     ? examine(leg)
              : leg < Leg::name_failure ? search(leg)
                                        : end(leg);
    }
  }

  [[nodiscard]] MANYROOTS_INLINE bool examine(Leg leg) const {
    const Status first = open.first_status;
    if (leg == Leg::exclude) return wait_for(LaterStage::exclude, Place::x);
    if (leg == Leg::refine_blurred) {
      return first == Status::stalled && !is_cut_short() &&
             proofs().begin(Claim::blurred, Place::x, true);
    }
    if (!rules.guarded) go_to(Leg::name_failure);
    if (rules.guarded && is_cut_short()) go_to(Leg::finish);
    const bool rests = first == Status::stalled || first == Status::non_finite;
    return (is_cut_short() || rests) &&
           proofs().begin(is_cut_short() ? Claim::cut_short : Claim::resting, Place::x, false);
  }

  [[nodiscard]] MANYROOTS_INLINE bool descend(Place point, double setting) const {
    return has_iterations() && wait_for(LaterStage::descend, point, setting);
  }

  /// Counts a try of a leg that repeats, unless it has had so many.
  [[nodiscard]] MANYROOTS_INLINE bool repeats(Leg leg, int most) const {
    const bool has_more = open.tries < most && has_iterations();
    open.tries = has_more ? open.tries + 1 : 0;
    if (has_more) open.leg = leg;
    return has_more;
  }

  [[nodiscard]] MANYROOTS_INLINE bool search(Leg leg) const {
    switch (leg) {
      case Leg::descend_on:
        // The row was still gaining when the first pass ended.
        return open.status == Status::max_iterations && descend(Place::x, from_point);
      case Leg::begin_search:
        open.best_of_walk = at(Place::x)[0];
        if (rules.n > 1) go_to(Leg::descend_from_start);
        return false;
      case Leg::bracket:
        return repeats(leg, most_brackets) &&
               wait_for(LaterStage::find_bracket, Place::end, open.tries - 1);
      case Leg::exclude_by_slope: return wait_for(LaterStage::exclude_by_slope, Place::end);
      case Leg::descend_from_start: return descend(Place::end, from_start);
      case Leg::locate:
        // Where the start tells nothing, enclosures find a better one.
        return rules.n <= most_located_unknowns && open.end_status != Status::stalled &&
               has_iterations() && wait_for(LaterStage::locate, Place::end);
      case Leg::descend_from_walk:
        if (rules.n > 1) return false;
        // F may touch zero, or cross it twice between two points of the walk.
        go_to(Leg::name_failure);
        at(Place::end)[0] = open.best_of_walk;
        return descend(Place::end, from_point);
      case Leg::restart: return repeats(leg, rules.restarts) && descend(Place::end, open.tries);
      case Leg::wander:
        // Where |F| has many minima, steps that may climb find roots that no descent does.
        return rules.explores && has_iterations(wandering_iterations) &&
               wait_for(LaterStage::wander, Place::end);
      default:
        return rules.explores && repeats(leg, rules.restarts / 2) &&
               descend(Place::x, from_point - open.tries);
    }
  }

  /// The first pass calls every step that was not finite `non_finite`, whatever the cause.
  [[nodiscard]] MANYROOTS_INLINE bool end(Leg leg) const {
    if (leg == Leg::finish) return finish();
    if (rules.guarded && !has_iterations()) open.status = Status::max_iterations;
    if (rules.guarded && !is_finite(open.residual)) open.status = Status::non_finite;
    const bool is_named = rules.guarded && (!has_iterations() || !is_finite(open.residual));
    const double largest =
        rules.is_float && !rules.guarded ? Format<float>::largest() : Format<double>::largest();
    return open.first_status == Status::non_finite && !is_named &&
           wait_for(LaterStage::diagnose, Place::x, largest);
  }

  /// False if the row is to go on with its next leg.
  [[nodiscard]] MANYROOTS_INLINE bool take(const StageOutcome& outcome) const {
    switch (open.stage) {
      case LaterStage::first_pass:
        open.iterations = outcome.iterations;
        if (outcome.succeeded()) return proofs().accept(outcome);
        open.status = outcome.status;
        set(Place::x, outcome.x, outcome.stride);
        open_up();
        return false;
      case LaterStage::exclude: take_exclusion(outcome); return false;
      case LaterStage::exclude_by_slope:
        if (outcome.succeeded()) set_rootless();
        return false;
      case LaterStage::diagnose: open.status = diagnosis(outcome.status); return false;
      case LaterStage::check_bounds: open.is_on_bound = outcome.succeeded(); return finish();
      case LaterStage::find_bracket:
        (outcome.succeeded() ? at(Place::end)[0] : open.best_of_walk) = outcome.x[0];
        if (!outcome.succeeded()) go_to(Leg::exclude_by_slope);
        return outcome.succeeded() &&
               wait_for(LaterStage::narrow_bracket, Place::end, outcome.anchor[0]);
      case LaterStage::narrow_bracket:
        if (!outcome.succeeded()) go_to(Leg::exclude_by_slope);
        [[fallthrough]];
      case LaterStage::descend:
        keep_if_best(outcome);
        return proofs().begin(Claim::search_end, Place::end, outcome.succeeded());
      case LaterStage::locate:
        set(Place::end, outcome.x, outcome.stride);
        return outcome.succeeded() && descend(Place::end, from_point);
      case LaterStage::wander:
        open.iterations += outcome.iterations;
        set(Place::end, outcome.x, outcome.stride);
        return outcome.status != Status::non_finite && descend(Place::end, from_point);
      default: return proofs().resume(outcome);
    }
  }

  MANYROOTS_INLINE void take_exclusion(const StageOutcome& outcome) const {
    open.residual = outcome.residual;
    if (outcome.status == Status::bad_input) set_bad_input();
    if (!outcome.succeeded()) return;
    open.proof = Proof::no_root;
    go_to(rules.guarded ? Leg::finish : Leg::name_failure);
    if (rules.guarded && !is_cut_short()) set_rootless();
  }

  [[nodiscard]] MANYROOTS_INLINE Status diagnosis(Status cause) const {
    if (rules.guarded) return cause == Status::singular ? cause : Status::stalled;
    // If Newton's step is sound, it was one of the method's other matrices.
    return cause == Status::stalled ? Status::singular : cause;
  }

  MANYROOTS_INLINE void keep_if_best(const StageOutcome& outcome) const {
    set(Place::end, outcome.x, outcome.stride);
    open.end_status = outcome.status;
    open.iterations = outcome.iterations;
    const bool is_first_number = is_finite(outcome.residual) && !is_number(open.residual);
    if (!(outcome.residual <= open.residual) && !is_first_number) return;
    open.residual = outcome.residual;
    set(Place::x, at(Place::end));
    open.status = outcome.status == Status::diverged ? Status::diverged : Status::stalled;
  }

  /// For a row that safeguards would otherwise have searched on.
  MANYROOTS_INLINE void set_rootless() const {
    open.proof = Proof::no_root;
    open.status = is_finite(open.residual) ? Status::stalled : Status::non_finite;
    go_to(Leg::finish);
  }

  MANYROOTS_INLINE void set_bad_input() const {
    fill(Place::x, not_a_number<double>());
    open.status = Status::bad_input;
    open.iterations = 0;
    open.residual = not_a_number<double>();
    go_to(Leg::finish);
  }
};

}  // namespace manyroots::kernels
