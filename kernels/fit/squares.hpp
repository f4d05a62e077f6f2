#pragma once

#include "kernels/functions/all.hpp"
#include "kernels/iteration/stage.hpp"
#include "kernels/linalg/symmetric_algebra.hpp"

// A fit lowers the sum of the squares of its residuals r. The equations of its engine supply
//
//   squares(x)                     the sums below, in plain numbers
//   enclose_squares(x, order)      the same in balls, at a point and in the stage's own numbers
//   enclose_squares_over(x, r)     in balls over a box
//   samples()                      how many equations have all their values
//   largest_residual(x)
//   bound_errors()                 how far each unknown's bounds may be from their doubles

namespace manyroots::kernels {

/// How many derivatives are wanted.
enum class Depth { value, gradient, hessian };

/// Asks recorded code not to put a value off until it is needed. It changes no bit.
MANYROOTS_INLINE void work_out_now(double /*value*/) {}

template <class Scalar>
MANYROOTS_INLINE void work_out_now(const DoubleDouble<Scalar>& value) {
  work_out_now(value.high);
  work_out_now(value.low);
}

template <class Mid>
MANYROOTS_INLINE void work_out_now(const Ball<Mid>& ball) {
  work_out_now(ball.mid);
  work_out_now(ball.carried);
  work_out_now(ball.size);
}

/// Half the sum of squares has the gradient Jᵀr, and the Hessian JᵀJ + Σ r ∇²r.
template <class Number, class Array>
struct Squares {
  Number rss;
  Array gradient;
  /// JᵀJ and Σ r ∇²r, as triangles.
  Array product;
  Array curvature;

  MANYROOTS_INLINE void add(const Squares& more) {
    rss = rss + more.rss;
    for (int i = 0; i < gradient.size(); ++i) gradient[i] = gradient[i] + more.gradient[i];
    for (int k = 0; k < product.size(); ++k) {
      product[k] = product[k] + more.product[k];
      curvature[k] = curvature[k] + more.curvature[k];
    }
  }

  /// Taking every sum this far at once lets the terms of a few samples stay in registers.
  MANYROOTS_INLINE void catch_up() const {
    work_out_now(rss);
    for (const Array* sums : {&gradient, &product, &curvature}) {
      for (int k = 0; k < sums->size(); ++k) work_out_now((*sums)[k]);
    }
  }

  [[nodiscard]] MANYROOTS_INLINE Array hessian() const {
    Array sum = product;
    for (int k = 0; k < sum.size(); ++k) sum[k] = sum[k] + curvature[k];
    return sum;
  }
};

/// The number where the mask holds, and else an exact zero.
template <class Mask, class Scalar>
MANYROOTS_INLINE Scalar kept_if(const Mask& holds, const Scalar& number) {
  return select(holds, number, Scalar(0));
}

template <class Mask, class Mid>
MANYROOTS_INLINE Ball<Mid> kept_if(const Mask& holds, Ball<Mid> ball) {
  ball.mid = select(holds, ball.mid, Mid(0));
  ball.carried = kept_if(holds, ball.carried);
  ball.size = kept_if(holds, ball.size);
  ball.continuous = ball.continuous || !holds;
  return ball;
}

/// Double-double refuses what may underflow, but the far tail of a peak does, and is no fault. So
/// the same value in double stands in for one that was refused, and a tiny one moves into its
/// radius, where no product of two underflows.
template <class Scalar>
MANYROOTS_INLINE Ball<DoubleDouble<Scalar>> without_underflow(Ball<DoubleDouble<Scalar>> wide,
                                                              const Ball<Scalar>& narrow) {
  using Wide = DoubleDouble<Scalar>;
  const auto is_tiny = magnitude(narrow.mid) < Scalar(0x1p-400);
  const auto stands = wide.continuous && !is_tiny;
  const Scalar centre = kept_if(!is_tiny, narrow.mid);
  wide.carried = select(stands, wide.radius(),
                        narrow.radius() + Scalar(2) * kept_if(is_tiny, magnitude(narrow.mid)));
  wide.mid = select(stands, wide.mid, Wide(centre));
  wide.size = magnitude(wide.mid.high);
  wide.roundings = 0;
  wide.is_sum = false;
  wide.continuous = stands || narrow.continuous;
  return wide;
}

/// The matrix with those of the identity in place of some rows and their columns.
template <class Matrix, class IsHeld>
MANYROOTS_INLINE Matrix with_held_unknowns(Matrix m, int n, const IsHeld& is_held) {
  for (int i = 0; i < n; ++i) {
    for (int j = 0; j <= i; ++j) {
      auto& entry = m[triangle_index(i, j)];
      entry = select(is_held(i) || is_held(j), decltype(norm(m))(i == j ? 1 : 0), entry);
    }
  }
  return m;
}

/// Whether an unknown is fixed, or on a bound that a slope beyond the margin presses it against.
template <class Engine, class Scalar>
MANYROOTS_INLINE auto is_pressed(const Engine& e, int i, const Scalar& x, const Scalar& slope,
                                 const Scalar& margin) {
  if (!e.mode.bounded) return !always<Scalar>();
  const auto at_lower = x == e.bounds.lower[i];
  const auto at_upper = x == e.bounds.upper[i];
  return (at_lower && (at_upper || margin < slope)) || (at_upper && margin < -slope);
}

}  // namespace manyroots::kernels
