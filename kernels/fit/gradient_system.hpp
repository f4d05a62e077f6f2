#pragma once

#include "kernels/fit/squares.hpp"
#include "kernels/proof/refine.hpp"

namespace manyroots::kernels {

/// The gradient of a fit at one point, as a square system for the root test. What passes is a
/// strict local minimum:
///
///   - The test shows that no matrix between L D Lᵀ and the Hessians in its box is singular. The
///     factors exist only if D is positive, so all of those are positive definite.
///   - An unknown that the slope presses against its bound is *held*: its equation is x = bound.
///     The test then also needs the slope to keep its sign at the root.
template <class Engine>
class GradientSystem : public SymmetricAlgebra<typename Engine::Scalar, typename Engine::Vector> {
 public:
  using Scalar = typename Engine::Scalar;
  using Vector = typename Engine::Vector;
  using Algebra = SymmetricAlgebra<Scalar, Vector>;
  using Matrix = typename Algebra::Matrix;
  using Factors = typename Algebra::Factors;

  Rules<Scalar> rules;

  MANYROOTS_INLINE GradientSystem(Engine& engine, const Vector& x)
      : Algebra(x.size()),
        rules(engine.rules),
        e_(engine),
        x_(x),
        bounds_(engine.bounds),
        hessian_(engine.equations.squares(x).hessian()),
        slope_{this->vector(), this->vector()},
        slack_(this->vector()),
        held_(this->vector()) {
    if (e_.mode.bounded) slack_ = e_.equations.bound_errors();
    for (int i = 0; e_.mode.bounded && i < size(); ++i) {
      const auto is_on_bound = x[i] == bounds_.lower[i] || x[i] == bounds_.upper[i];
      held_[i] = kept_if(is_on_bound, Scalar(1));
      slack_[i] = kept_if(is_on_bound, slack_[i]);
    }
    const auto at_point = e_.equations.enclose_squares(x, slack_, Depth::gradient);
    ResidualSink<Vector> sink{slope_.value, slope_.error};
    for (int i = 0; i < size(); ++i) sink.residual(i, at_point.gradient[i]);
    if (e_.mode.bounded) choose_held_unknowns();
  }

  // The vocabulary of kernels/proof. Every point but that of residual() is the system's own.

  /// A fit reports its residuals, and not their gradient.
  [[nodiscard]] MANYROOTS_INLINE Vector residual(const Vector& /*x*/) const {
    return this->vector();
  }

  [[nodiscard]] MANYROOTS_INLINE Enclosure<Vector> enclose_residual(const Vector& /*x*/) const {
    Enclosure<Vector> f = slope_;
    for (int i = 0; i < size(); ++i) {
      f.value[i] = kept_if(!is_held(i), f.value[i]);
      f.error[i] = select(is_held(i), slack_[i], f.error[i]);
    }
    return f;
  }

  [[nodiscard]] MANYROOTS_INLINE Matrix jacobian(const Vector& /*x*/) const {
    return with_held_unknowns(hessian_, size(), [&](int i) { return is_held(i); });
  }

  MANYROOTS_INLINE Vector jacobian_spread(const Vector& x, const Vector& radius,
                                          const Matrix& /*a*/) {
    const auto over_box = e_.equations.enclose_squares_over(x, radius);
    const auto hessians = over_box.hessian();
    const auto entry = [&](int i, int j) { return hessian_[triangle_index(i, j)]; };
    spread_ = this->vector();
    SpreadSink<Scalar, Vector, decltype(entry), Vector> sink{radius, entry, spread_};
    Vector spread = this->vector();
    for (int i = 0; i < size(); ++i) {
      for (int j = 0; j < size(); ++j) sink.entry(i, j, hessians[triangle_index(i, j)]);
      sink.residual(i, over_box.gradient[i]);
      // A residual may jump where it has no slope.
      spread[i] = provided(over_box.rss.continuous && over_box.gradient[i].continuous,
                           kept_if(!is_held(i), spread_[i]));
    }
    return spread;
  }

  /// Normal equations are ill-conditioned and small, so the inverse is always formed.
  MANYROOTS_INLINE Vector bound_inverse(const Factors& factors, const Vector& w,
                                        const Vector& /*limit*/) {
    Vector column = this->vector();
    Vector bound = sum_inverse_columns(static_cast<Algebra&>(*this), factors, w, column);
    if (!e_.mode.bounded) return bound;
    const auto stays = stay_pressed(this->solve(factors, enclose_residual(x_).value), bound);
    for (int i = 0; i < size(); ++i) bound[i] = provided(stays, bound[i]);
    return bound;
  }

  template <class Task, class... Vectors>
  MANYROOTS_INLINE void each(State<Vector, Scalar>& state, Vectors&... vectors) {
    Task::run({.guarded = false, .bounded = e_.mode.bounded}, rules, bounds_, state, vectors...);
  }

 private:
  [[nodiscard]] MANYROOTS_INLINE int size() const { return x_.size(); }
  [[nodiscard]] MANYROOTS_INLINE auto is_held(int i) const { return held_[i] == Scalar(1); }

  /// By the slopes that remain after a Newton step along the bounds. Where the data fit exactly,
  /// those at the point itself are mere rounding.
  MANYROOTS_INLINE void choose_held_unknowns() {
    const Vector u = this->solve(this->factor(jacobian(x_)), enclose_residual(x_).value);
    const Vector change = this->multiply(hessian_, u);
    const Scalar resolution = Scalar(0x1p-10) * zero_resolution(x_);
    for (int i = 0; i < size(); ++i) {
      const Scalar margin =
          slope_.error[i] + resolution * magnitude(hessian_[triangle_index(i, i)]);
      held_[i] = kept_if(is_pressed(e_, i, x_[i], slope_.value[i] - change[i], margin), Scalar(1));
      bounds_.lower[i] = select(is_held(i), -infinity<Scalar>(), bounds_.lower[i]);
      bounds_.upper[i] = select(is_held(i), infinity<Scalar>(), bounds_.upper[i]);
    }
  }

  /// Encloses the slopes of the held unknowns within `bound` of x - u, by the mean value theorem.
  [[nodiscard]] MANYROOTS_INLINE auto stay_pressed(const Vector& u, const Vector& bound) const {
    const Vector change = this->multiply(hessian_, u);
    const Scalar rounding = Scalar(size() + 2) * Format<Scalar>::unit();
    auto stays = always<Scalar>();
    for (int i = 0; i < size(); ++i) {
      Scalar error = slope_.error[i] + spread_[i] + underflow_error<Scalar>();
      for (int j = 0; j < size(); ++j)
        error = error + magnitude(hessian_[triangle_index(i, j)]) *
                            (bound_of(bound, j) + rounding * magnitude(u[j]));
      stays = stays &&
              (!is_held(i) || is_pressed(e_, i, x_[i], slope_.value[i] - change[i], error + error));
    }
    return stays;
  }

  Engine& e_;
  Vector x_;
  /// Without those of the held unknowns, whose boxes reach past them.
  Bounds<Vector> bounds_;
  Matrix hessian_;
  Enclosure<Vector> slope_;
  /// How far an unknown on a bound may be from the bound as it was typed.
  Vector slack_;
  Vector held_;
  Vector spread_;
};

/// Refine, for a fit.
struct RefineMinimum : Refine {
  template <class Engine>
  MANYROOTS_INLINE static auto memory(const Engine& /*e*/) {
    return Memory<typename Engine::Vector, typename Engine::Scalar>();
  }

  template <class Engine, class Vector, class Scalar>
  MANYROOTS_INLINE static void turn(Engine& e, State<Vector, Scalar>& state,
                                    Memory<Vector, Scalar>& /*memory*/) {
    GradientSystem<Engine> system(e, state.x);
    // Data without noise leave an unknown that should be zero at the size of their rounding. Once
    // the steps have had their turns, it is held to the resolution of a zero.
    system.rules.atol =
        system.rules.atol + kept_if(Scalar(3) < state.iterations, zero_resolution(state.x));
    refine(system, state);
  }
};

}  // namespace manyroots::kernels
