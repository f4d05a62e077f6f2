#pragma once

#include "kernels/fit/gradient_system.hpp"
#include "kernels/rescue/restart.hpp"

namespace manyroots::kernels {

/// Lowers the sum of squares within a trust region, by Moré's form of Levenberg-Marquardt (Lecture
/// Notes in Mathematics 630, 1978). The model is Gauss-Newton's until the gains get small, and then
/// Newton's, which ends quadratically however large the residuals are.
///
/// It begins at the row's start if the setting is 0, which is a fit's first pass, and else at that
/// restart. A turn evaluates one trial point. The best so far is in `anchor`, and its sum in
/// `residual`. Near a minimum the row goes to prove(). It ends `stalled` where more digits may
/// prove one, and `singular` where it gains no more although none is near.
struct Minimize {
  static constexpr Numbers numbers = Numbers::plain;
  static constexpr int most_turns_from_start = 400;
  static constexpr int most_turns_from_restart = 100;
  /// A change of the sum by less than this share may be rounding.
  static constexpr double noise = 1e-13;

  template <class Vector, class Scalar>
  struct Memory {
    /// The model at the best point, and the diagonal of JᵀJ, which may only halve in a turn.
    Vector gradient, matrix, sensitivities;
    /// The last step's length, and the gain that the model promised for it.
    Scalar radius, length, promise, turns_left;

    template <class Visitor>
    MANYROOTS_INLINE void visit(const Visitor& visitor) {
      visitor(gradient, matrix, sensitivities, radius, length, promise, turns_left);
    }
  };

  template <class Engine, class Scalar = typename Engine::Scalar>
  MANYROOTS_INLINE static Memory<typename Engine::Vector, Scalar> memory(const Engine& e) {
    return {e.vector(), e.matrix(), e.vector(), Scalar(0), Scalar(0), Scalar(0), Scalar(0)};
  }

  template <class Engine, class Vector, class Scalar>
  MANYROOTS_INLINE static void begin(Engine& e, State<Vector, Scalar>& state,
                                     Memory<Vector, Scalar>& m, const Scalar& setting) {
    const auto restarts = Scalar(0) < setting;
    Scalar free_unknowns(0);
    auto has_room = always<Scalar>();
    for (int i = 0; i < state.x.size(); ++i) {
      // A start may be worked out from a sample that is missing.
      state.x[i] = select(Scalar(0) <= magnitude(state.x[i]), state.x[i], Scalar(1));
      has_room = has_room && e.bounds.lower[i] <= e.bounds.upper[i];
      free_unknowns = free_unknowns + kept_if(e.bounds.lower[i] < e.bounds.upper[i], Scalar(1));
    }
    Vector restart = e.vector();
    place_restart(e.bounds, state.x, setting, restart);
    for (int i = 0; i < state.x.size(); ++i)
      state.anchor[i] = state.x[i] = e.bounds.clamp(i, select(restarts, restart[i], state.x[i]));
    m = memory(e);
    m.turns_left = select(restarts, Scalar(most_turns_from_restart), Scalar(most_turns_from_start));
    state.residual = infinity<Scalar>();
    state.status = select(has_room && free_unknowns <= e.equations.samples(), state.status,
                          code<Scalar>(Status::bad_input));
  }

  template <class Engine, class Vector, class Scalar>
  MANYROOTS_INLINE static void turn(Engine& e, State<Vector, Scalar>& state,
                                    Memory<Vector, Scalar>& m) {
    const auto is_first = !is_finite(state.residual);
    take_trial(e, state, m);
    const Vector weights = weigh_unknowns(e, state, m);
    const Scalar size = length_of(state.anchor, weights);
    m.radius = select(is_first, larger(size, sqrt(state.residual) * Scalar(0.1)), m.radius);

    const auto factors = e.factor(damped(m, weights, Scalar(0)));
    const Vector newton = e.solve(factors, m.gradient);
    const Vector step = step_within_radius(e, m, weights, factors, newton);
    m.length = length_of(step, weights);
    m.turns_left = m.turns_left - Scalar(1);
    state.iterations = state.iterations + Scalar(1);

    const auto is_near = [&](const Scalar& share) {
      // An unknown near zero goes by the size of the others.
      const Scalar least = Scalar(1e-6) * share * share * (size * size + state.residual);
      auto holds = always<Scalar>();
      for (int i = 0; i < newton.size(); ++i)
        holds = holds && (magnitude(newton[i]) <= share * magnitude(state.anchor[i]) ||
                          weights[i] * newton[i] * newton[i] <= least);
      return holds;
    };
    const Scalar gain = gain_of(e, m, step);
    const auto may_gain = Scalar(noise) * state.residual < gain &&
                          Scalar(noise) * size < m.length && Scalar(0) < m.turns_left;
    Scalar status = select(may_gain, code<Scalar>(Phase::iterate),
                           select(is_near(Scalar(1e-2)), code<Scalar>(Status::stalled),
                                  code<Scalar>(Status::singular)));
    status = select(state.iterations < e.rules.max_iterations, status,
                    code<Scalar>(Status::max_iterations));
    // This step and that of the proof each square the error. But far from the origin, a small share
    // of the unknowns may be a long way, and then much is still to gain.
    const Scalar share = clamped<Scalar>(e.rules.last_correction, Scalar(1e-5), Scalar(1e-3));
    const auto is_settled =
        m.length < Scalar(0.99) * m.radius && gain <= Scalar(1e-2) * state.residual;
    const auto ends = is_near(select(is_settled, share, Scalar(1e-5) * share));
    state.status =
        select(is_finite(state.residual), select(ends, code<Scalar>(Phase::prove), status),
               code<Scalar>(Status::non_finite));

    const auto moves = code<Scalar>(Phase::iterate) <= state.status;
    Vector taken = e.vector();
    for (int i = 0; i < step.size(); ++i) {
      const Scalar best = state.anchor[i];
      state.x[i] = select(moves, e.bounds.clamp(i, best - select(ends, newton[i], step[i])), best);
      taken[i] = e.mode.bounded ? best - state.x[i] : step[i];
    }
    m.promise = gain_of(e, m, taken);
  }

  template <class Engine, class Vector, class Scalar>
  MANYROOTS_INLINE static void prove(Engine& e, State<Vector, Scalar>& state) {
    const auto is_proving = state.status == code<Scalar>(Phase::prove);
    const Scalar rss = state.residual;
    GradientSystem<Engine> system(e, state.x);
    kernels::prove(system, state);
    state.residual = rss;
    state.status = select(is_proving && state.status == code<Scalar>(Phase::iterate),
                          code<Scalar>(Status::stalled), state.status);
  }

 private:
  /// Adapts the radius to what the trial point gained, and moves the model there if it is better.
  template <class Engine, class Vector, class Scalar>
  MANYROOTS_INLINE static void take_trial(Engine& e, State<Vector, Scalar>& state,
                                          Memory<Vector, Scalar>& m) {
    const int n = state.x.size();
    const auto squares = e.equations.squares(state.x);
    Scalar total = squares.rss;
    for (int i = 0; i < n; ++i) total = total + squares.product[triangle_index(i, i)];
    const auto wins = is_finite(total) && squares.rss <= Scalar(1 + noise) * state.residual;
    const Scalar gain = state.residual - squares.rss;
    m.radius =
        select(wins && Scalar(0.75) * m.promise < gain, larger(m.radius, m.length + m.length),
               select(wins && Scalar(0.1) * m.promise < gain, m.radius, Scalar(0.5) * m.length));

    const auto is_held = [&](int i) {
      return is_pressed(e, i, state.x[i], squares.gradient[i], Scalar(0));
    };
    Vector gradient = e.vector();
    for (int i = 0; i < n; ++i) gradient[i] = kept_if(!is_held(i), squares.gradient[i]);
    const Vector product = with_held_unknowns(squares.product, n, is_held);
    const Vector hessian = with_held_unknowns(squares.hessian(), n, is_held);
    // Along a curved valley the Hessian is the worse model, so it waits until little is left to
    // gain. It must be positive definite too, or this is NaN.
    const auto is_ending =
        e.inverse_form(e.factor(hessian), gradient) <= Scalar(0.01) * squares.rss;

    state.residual = select(wins, squares.rss, state.residual);
    for (int k = 0; k < product.size(); ++k)
      m.matrix[k] = select(wins, select(is_ending, hessian[k], product[k]), m.matrix[k]);
    for (int i = 0; i < n; ++i) {
      state.anchor[i] = select(wins, state.x[i], state.anchor[i]);
      m.gradient[i] = select(wins, gradient[i], m.gradient[i]);
      m.sensitivities[i] = select(
          wins, larger(squares.product[triangle_index(i, i)], Scalar(0.5) * m.sensitivities[i]),
          m.sensitivities[i]);
    }
  }

  /// The squares of the scales that make a step's length free of units. Each is how strongly the
  /// residuals feel the unknown, but one that they hardly feel is kept to a few times its own size,
  /// lest it run off onto a plateau.
  template <class Engine, class Vector, class Scalar>
  MANYROOTS_INLINE static Vector weigh_unknowns(Engine& e, const State<Vector, Scalar>& state,
                                                const Memory<Vector, Scalar>& m) {
    Vector weights = e.vector();
    const Scalar size = size_of_zero(state.anchor);
    for (int i = 0; i < weights.size(); ++i) {
      const Scalar x = state.anchor[i];
      const Scalar own = select(is_finite(e.bounds.radians[i]), e.bounds.radians[i],
                                select(x == Scalar(0), size, x));
      const Scalar least = Scalar(0.1) * state.residual / (own * own);
      const Scalar weight =
          select(is_finite(least), larger(least, m.sensitivities[i]), m.sensitivities[i]);
      weights[i] = select(Scalar(0) < weight, weight, Scalar(1));
    }
    return weights;
  }

  template <class Vector>
  MANYROOTS_INLINE static auto length_of(const Vector& step, const Vector& weights) {
    auto sum = weights[0] * step[0] * step[0];
    for (int i = 1; i < step.size(); ++i) sum = sum + weights[i] * step[i] * step[i];
    return sqrt(sum);
  }

  /// What the model expects a step to take off the sum.
  template <class Engine, class Vector, class Scalar>
  MANYROOTS_INLINE static Scalar gain_of(Engine& e, const Memory<Vector, Scalar>& m,
                                         const Vector& step) {
    const Vector change = e.multiply(m.matrix, step);
    Scalar gain(0);
    for (int i = 0; i < step.size(); ++i)
      gain = gain + step[i] * (m.gradient[i] + m.gradient[i] - change[i]);
    return gain;
  }

  /// A slight shift of the diagonal gives unknowns that the data cannot tell apart a step too.
  template <class Vector, class Scalar>
  MANYROOTS_INLINE static Vector damped(const Memory<Vector, Scalar>& m, const Vector& weights,
                                        const Scalar& damping) {
    Vector matrix = m.matrix;
    for (int i = 0; i < weights.size(); ++i) {
      Scalar& entry = matrix[triangle_index(i, i)];
      entry = Scalar(1 + 1e-14) * entry + (damping + Scalar(1e-60)) * weights[i];
    }
    return matrix;
  }

  /// Newton's step if it is short enough. Else the damping comes from Newton's method on the
  /// reciprocal of the length, which is nearly linear in it, and approaches from below.
  template <class Engine, class Factors, class Vector, class Scalar>
  MANYROOTS_INLINE static Vector step_within_radius(Engine& e, const Memory<Vector, Scalar>& m,
                                                    const Vector& weights, Factors factors,
                                                    Vector step) {
    Scalar damping(0);
    const Scalar per_radius = Scalar(1) / m.radius;
    for (int round = 0; round < 2; ++round) {
      const Scalar length = length_of(step, weights);
      for (int i = 0; i < step.size(); ++i) step[i] = weights[i] * step[i];
      const Scalar next = damping + (length * per_radius - Scalar(1)) *
                                        (length * length / e.inverse_form(factors, step));
      // Rounding has left a singular matrix indefinite.
      damping = select(is_finite(next), larger(Scalar(0), next), Scalar(1e-10));
      factors = e.factor(damped(m, weights, damping));
      step = e.solve(factors, m.gradient);
    }
    const Scalar share = smaller(m.radius / length_of(step, weights), Scalar(1));
    for (int i = 0; i < step.size(); ++i) step[i] = share * step[i];
    return step;
  }
};

}  // namespace manyroots::kernels
