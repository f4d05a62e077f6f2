#pragma once

#include <functional>

#include "host/proof/big_system.hpp"

namespace manyroots::proof {

/// Takes a point that is near a root, simple or not, as close to it as BigFloat allows. Newton's
/// method gains only a constant factor at a multiple root, a kink or an infinite slope, so Aitken's
/// extrapolation follows every second step.
class BigNewton {
 public:
  explicit BigNewton(BigSystem& system);

  /// Called between iterations, if set. It may throw.
  const std::function<void()>* pause = nullptr;

  /// False if F is undefined at x, or x does not stay near: from the beginning, or with
  /// `may_travel` after a few steps. `scales` stands in for the size of an unknown that is zero.
  bool run(BigPoint& x, const BigPoint& scales, bool may_travel);

  /// How far each unknown last moved.
  [[nodiscard]] const BigPoint& last_step() const { return step_; }

 private:
  void weigh(const BigPoint& x, const BigPoint& scales);
  [[nodiscard]] BigFloat merit(const BigPoint& x);
  void find_direction();
  bool take_if_better(BigPoint& x, BigFloat& least);
  bool descend(BigPoint& x, BigFloat& least);
  bool extrapolate(BigPoint& x, BigFloat& least);

  BigSystem& system_;
  int n_;
  std::shared_ptr<const model::Sparsity> normal_pattern_;
  BigAlgebra algebra_;
  /// Of each equation, and then its entries of J times that.
  BigPoint weights_;
  BigPoint entries_;
  BigPoint direction_;
  BigPoint step_;
  BigPoint step_before_;
  BigPoint trial_;
};

}  // namespace manyroots::proof
