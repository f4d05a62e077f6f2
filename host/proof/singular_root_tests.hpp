#pragma once

#include <optional>

#include "host/proof/big_system.hpp"

namespace manyroots::proof {

/// Tests for a root that need no regular Jacobian, in interval arithmetic on BigFloat.
class SingularRootTests {
 public:
  explicit SingularRootTests(BigSystem& system) : system_(system) {}

  /// Whether F(x) is exactly zero.
  bool is_exact_root(const BigPoint& x);

  /// Whether F is defined and continuous in x ± radius, with no angle that is too uncertain.
  bool is_continuous(const BigPoint& x, const BigPoint& radius);

  /// For one unknown: whether that holds, and F has opposite signs at the two ends.
  bool changes_sign(const BigPoint& x, const BigPoint& radius);

  /// For a root on a kink: how far from x the only root in x ± radius can be, if that is proved.
  std::optional<BigPoint> distance_at_kink(const BigPoint& x, const BigPoint& radius);

  /// Whether x is an exact root once each operation, and each decimal that has to be rounded, is
  /// changed by at most this share of its result. Interval arithmetic is exact for that question,
  /// since each operation of an equation as typed is used once.
  bool is_perturbed_root(const BigPoint& x, const BigFloat& share);

  /// Whether F has no pole in x ± `radius`, and no angle is too uncertain in x ± `error`.
  bool has_no_pole(const BigPoint& x, const BigPoint& radius, const BigPoint& error);

  /// The largest ratio between the sizes of two parts of F and J at x. Far out on an asymptote,
  /// what F misses zero by is as small beside its terms as a low power of this ratio is large.
  BigFloat spread_of_sizes(const BigPoint& x, const BigFloat& share);

 private:
  /// How a comparison that the intervals leave open is taken.
  enum class Ties { open, equal };

  void evaluate(const BigPoint& x, const BigPoint* radius, Ties ties, const BigFloat& share,
                model::NodeId end);
  [[nodiscard]] BigInterval enclose(model::NodeId id, Ties ties, const BigFloat& share) const;
  [[nodiscard]] bool angles_are_sharp() const;
  template <class Predicate>
  [[nodiscard]] bool all_equations(const Predicate& holds) const;

  BigSystem& system_;
  std::vector<BigInterval> ranges_;
};

}  // namespace manyroots::proof
