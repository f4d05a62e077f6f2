#pragma once

#include "host/second_pass/row_system.hpp"

namespace manyroots::second_pass {

/// Looks along x - length·u for a smaller weighted |F|. Lengths range over all magnitudes, since
/// a flat start overshoots by hundreds of them, and an exponential or a multiple root falls short.
class LineSearch {
 public:
  explicit LineSearch(RowSystem& system)
      : system_(system), trial_(system.size()), f_(system.size()), best_(system.size()) {}

  /// The system must be linearized at x. Returns the best |F| as a share of that at x.
  Wide run(const Point& x, const Point& u, const Point& weights);
  /// The same for the full step alone.
  Wide try_full_step(const Point& x, const Point& u, const Point& weights);

  [[nodiscard]] const Point& best() const { return best_; }

 private:
  struct Trial {
    Wide share;
    /// F has turned round, so its zero lies at a shorter length.
    bool crossed;

    [[nodiscard]] bool too_far() const { return crossed || !(share <= 1); }
  };

  Trial measure(Wide length);
  void lengthen();
  void shorten();

  RowSystem& system_;
  const Point* x_ = nullptr;
  const Point* u_ = nullptr;
  const Point* weights_ = nullptr;
  Point trial_;
  Point f_;
  Point best_;
  Wide best_share_ = 1;
  Trial full_ = {};
  /// Unknowns that the step would take through zero shrink by a factor instead, as suits log(x)
  /// and 1/x.
  bool keeps_signs_ = false;
};

}  // namespace manyroots::second_pass
