#pragma once

#include <optional>

#include "host/backends/job.hpp"
#include "host/second_pass/enclosure.hpp"

namespace manyroots::second_pass {

/// Whether Newton's correction u is within the rounding of each nonzero unknown to double.
bool is_settled(const Point& x, const Point& u);

/// The only place where the second pass says that a point is a root.
class Certifier {
 public:
  enum class Finding {
    no_root,
    root,
    /// A root, unless it lies on an asymptote: it counts if a search from nearby returns to it.
    root_if_isolated,
  };

  Certifier(RowSystem& system, const backends::Job& job);

  /// The first pass's verdict, in extended precision. The system must be linearized at x, and u
  /// its Newton correction.
  bool is_simple_root(const Point& x, const Point& u);

  /// The same without the tolerance: whether F follows its linear model to beyond the root.
  bool is_regular(const Point& x, const Point& u);

  /// Whether rounding in extended precision may move a simple root by the tolerance.
  bool needs_more_digits(const Point& x);

  /// For a multiple root, a kink, an infinite slope or the edge of the domain: F must reach zero
  /// within the rounding of x, and leave it again within five digits of x. `scales` stands in for
  /// the size of an unknown that is zero. Rounds x to double.
  Finding examine(Point& x, const Point& scales);

 private:
  /// One of the driver's tasks that reads no state.
  template <class Task, class... Points>
  void run_task(const kernels::Rules<Wide>& rules, Points&... points);
  bool follows_model(const Point& x, const Point& u);
  bool follows_model_nearby(const Point& x, const Point& u, Wide share);
  bool is_blurred_by(Wide epsilon);
  bool moves_too_far(const Point& error_of_f);
  bool round_within_domain(Point& x);
  bool reaches_zero(const Point& x);
  bool equations_agree_on(const Point& x, int unknown, bool blurs_params);
  bool leaves_zero(const Point& x, const Point& scales, bool lost_a_term);
  void move_probe(const Point& x, const Point& scales, Wide direction);
  bool is_exact_in_double(const Point& x);

  RowSystem& system_;
  kernels::Rules<Wide> rules_;
  kernels::Mode mode_;
  std::optional<Enclosure> enclosure_;
  std::optional<model::Evaluator<double>> plain_evaluator_;
  std::vector<double> plain_x_;
  Point probe_;
  Point near_probe_;
  Point probe_f_;
  Point probe_u_;
  Point floors_;
  /// How far an error of F may move each unknown.
  Point allowed_;
};

}  // namespace manyroots::second_pass
