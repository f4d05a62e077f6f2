#pragma once

#include <limits>
#include <vector>

#include "host/second_pass/row_system.hpp"

namespace manyroots::second_pass {

inline constexpr Wide double_rounding = std::numeric_limits<double>::epsilon();

/// The range of a value over a tiny box, with rounding, and its value at the centre.
struct Range {
  Quad low;
  Quad centre;
  Quad high;

  /// False where the value is undefined, or has a pole in the box.
  [[nodiscard]] bool is_defined() const { return low <= high; }
  [[nodiscard]] bool holds(Quad value) const { return low <= value && value <= high; }
  [[nodiscard]] Wide most() const;
  [[nodiscard]] Wide least() const;
};

/// Interval arithmetic on a model's F. The boxes are a few units of rounding wide, so a function's
/// range is that of its values at the corners and at the few points where it turns or ends.
class Enclosure {
 public:
  /// Which way a comparison goes when the box holds both outcomes.
  enum class Branch { centre, low, high };

  explicit Enclosure(std::shared_ptr<const model::Model> model);

  /// F at x, or with `blurred` over all that rounds to x and to the row's params.
  void evaluate(const RowSystem& system, const Point& x, bool blurred,
                Branch branch = Branch::centre);

  /// The same with blurred unknowns, but with one confined to a part of its rounding.
  void evaluate_slice(const RowSystem& system, const Point& x, int unknown, Quad low, Quad high,
                      bool blurs_params);

  [[nodiscard]] const Range& residual(int i) const { return ranges_[model_->residuals[i]]; }
  /// Whether the box held both outcomes of a comparison.
  [[nodiscard]] bool straddles() const { return straddles_; }
  /// Whether a term was lost beside a larger one, underflowed, or saturated a function. That is
  /// how an asymptote passes for a root.
  [[nodiscard]] bool lost_a_term() const { return lost_a_term_; }

 private:
  void load(const RowSystem& system, const Point& x, bool blurred, bool blurs_params);
  void propagate(const RowSystem& system, Branch branch);
  [[nodiscard]] Range combine(const model::Node& node);
  [[nodiscard]] Range compare(model::Op op, const Range& a, const Range& b);
  void note_losses(const model::Node& node, Range& result);

  std::shared_ptr<const model::Model> model_;
  std::vector<Range> ranges_;
  Branch branch_ = Branch::centre;
  bool straddles_ = false;
  bool lost_a_term_ = false;
};

}  // namespace manyroots::second_pass
