#pragma once

#include "kernels/search/linear_step.hpp"

// A wide box has equations that are far from linear, and they spoil every row of an inverse. Here
// the linear forms are added up with weights that lean on the thin slabs, and on the box itself
// where no slab helps: the weights of least squares, which come near to Kearfott's optimal
// preconditioner (SIAM J. Numer. Anal. 27, 1990) at the cost of a Cholesky factorization. Any
// weights are sound.

namespace manyroots::kernels {

/// Linear inequalities |Σ matrix(i, j)·t[j] + value[i]| ≤ slack[i], for a t within ±1.
/// `Vector` has room for n numbers, or n² for the two matrices.
template <class Vector, class S>
class Relaxation {
 public:
  template <class Allocate>
  Relaxation(int n, const Allocate& allocate)
      : n_(n),
        matrix_(allocate(n * n)),
        factors_(allocate(n * n)),
        value_(allocate(n)),
        slack_(allocate(n)),
        weights_(allocate(n)) {}

  void begin_row(int i) {
    for (int j = 0; j < n_; ++j) entry(i, j) = S(0);
  }

  S& entry(int i, int j) { return matrix_[i * n_ + j]; }

  /// Scales the row so that its terms and its slack add up to 1, and drops one that has no finite
  /// terms. Returns false if it cannot hold.
  auto end_row(int i, const S& value, const S& slack) {
    S total = slack + underflow_error<S>();
    for (int j = 0; j < n_; ++j) total = total + magnitude(entry(i, j));
    const auto is_usable = total < S(1e300) && is_finite(value);
    const S scale = S(1) / total;
    for (int j = 0; j < n_; ++j) entry(i, j) = select(is_usable, scale * entry(i, j), S(0));
    value_[i] = select(is_usable, scale * value, S(0));
    // This covers all rounding from here on, since no term of the row is above 1.
    const S rounding = S(8 * n_ + 32) * Format<S>::unit();
    slack_[i] = select(is_usable, scale * (slack + underflow_error<S>()) + rounding, S(1));
    return !(S(1) + rounding < magnitude(value_[i]));
  }

  /// L·D·Lᵀ of matrix·matrixᵀ + slack², with the reciprocals of D.
  void factor() {
    for (int i = 0; i < n_; ++i) {
      for (int k = 0; k <= i; ++k) {
        S sum = k == i ? slack_[i] * slack_[i] + S(1e-14) : S(0);
        for (int j = 0; j < n_; ++j) sum = sum + entry(i, j) * entry(k, j);
        for (int j = 0; j < k; ++j) sum = sum - weights_[j] * lower(k, j);
        weights_[k] = sum;
        lower(i, k) = k == i ? S(1) / sum : sum * lower(k, k);
      }
    }
  }

  /// The part of a side that is left, where t[j] is (x - centre)/radius.
  Interval<S> narrow(int j, const Interval<S>& side, const S& centre, const S& radius) {
    for (int i = 0; i < n_; ++i) weights_[i] = entry(i, j);
    const Sum sum = add_rows(j);
    const S reciprocal = S(1) / sum.own;
    const Centred<S> t(narrow_to_step(Interval<S>(S(-1), S(1)), S(0), -sum.value * reciprocal,
                                      sum.rest * magnitude(reciprocal)));
    return narrow_to_step(side, centre, t.centre * radius,
                          t.radius * radius + underflow_error<S>());
  }

  /// Whether some sum of the rows shows that they cannot all hold.
  auto is_infeasible() {
    for (int i = 0; i < n_; ++i) weights_[i] = value_[i];
    const Sum sum = add_rows(-1);
    return sum.rest < magnitude(sum.value) && is_finite(sum.value);
  }

 private:
  /// |own·t[j] + value| ≤ rest.
  struct Sum {
    S own = S(0);
    S value = S(0);
    S rest = S(0);
  };

  S& lower(int i, int k) { return factors_[i * n_ + k]; }

  /// `weights_` has the right-hand side that the weights solve for.
  Sum add_rows(int column) {
    for (int i = 0; i < n_; ++i) {
      for (int k = 0; k < i; ++k) weights_[i] = weights_[i] - lower(i, k) * weights_[k];
    }
    Sum sum;
    for (int i = n_; i-- > 0;) {
      weights_[i] = weights_[i] * lower(i, i);
      for (int k = i + 1; k < n_; ++k) weights_[i] = weights_[i] - lower(k, i) * weights_[k];
      sum.value = sum.value + weights_[i] * value_[i];
      sum.rest = sum.rest + magnitude(weights_[i]) * slack_[i];
    }
    for (int j = 0; j < n_; ++j) {
      S total(0);
      for (int i = 0; i < n_; ++i) total = total + weights_[i] * entry(i, j);
      if (j == column) sum.own = total;
      if (j != column) sum.rest = sum.rest + magnitude(total);
    }
    sum.rest = sum.rest + underflow_error<S>();
    return sum;
  }

  int n_;
  Vector matrix_;
  Vector factors_;
  Vector value_;
  Vector slack_;
  Vector weights_;
};

}  // namespace manyroots::kernels
