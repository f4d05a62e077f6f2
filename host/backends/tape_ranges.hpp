#pragma once

#include <memory>

#include "host/backends/columns.hpp"
#include "host/model/evaluator.hpp"

namespace manyroots::backends {

/// Interprets the tape in intervals.
template <class Scalar>
class TapeRanges {
 public:
  explicit TapeRanges(const std::shared_ptr<const model::Model>& model) : ranges_(model) {}

  /// A declared param is its exact text. One that `is_given(k)` is `value(k)`.
  template <class Given, class Value>
  void set_params(const Given& is_given, const Value& value) {
    ranges_.set_params([&](int k) {
      return is_given(k) ? Range(value(k), value(k)) : ranges_[ranges_.model().param_defaults[k]];
    });
  }

  void load(const Batch& batch, std::size_t row) {
    set_params([&](int k) { return is_given(batch.params, k); },
               [&](int k) { return param_value(ranges_.model(), batch, k, row); });
  }

  [[nodiscard]] const kernels::Interval<Scalar>& operator[](model::NodeId id) const {
    return ranges_[id];
  }

  template <class Vector, class Visitor>
  void enclose_over(const Vector& lower, const Vector& upper, const Visitor& visit) {
    ranges_.visit(Box<Vector>{lower, upper});
    for (const model::NodeId id : ranges_.model().residuals) visit(ranges_[id]);
  }

  template <class Vector>
  kernels::Interval<Scalar> slope_over(const Vector& lower, const Vector& upper) {
    ranges_.visit_with_jacobian(Box<Vector>{lower, upper});
    return ranges_.model().jacobian.empty() ? Range(0) : ranges_[ranges_.model().derivative(0)];
  }

  /// Bounds that hold the typed ones, which need not be doubles.
  template <class Vector>
  void enclose_bounds(Vector& lower, Vector& upper) const {
    const model::Model& model = ranges_.model();
    for (int i = 0; i < model.size(); ++i) {
      lower[i] = model.bounded() ? ranges_[model.lower_bounds[i]].as_bound().lower
                                 : -kernels::infinity<Scalar>();
      upper[i] = model.bounded() ? ranges_[model.upper_bounds[i]].as_bound().upper
                                 : kernels::infinity<Scalar>();
    }
  }

 private:
  using Range = kernels::Interval<Scalar>;

  template <class Vector>
  struct Box {
    const Vector& lower;
    const Vector& upper;

    Range operator[](int i) const { return {lower[i], upper[i]}; }
  };

  model::Evaluator<Range> ranges_;
};

/// For a stage that evaluates in plain numbers alone.
struct NoEnclosures {
  explicit NoEnclosures(const std::shared_ptr<const model::Model>& /*model*/) {}
  static void set_params(const auto& /*is_given*/, const auto& /*value*/) {}
  static void load(const Batch& /*batch*/, std::size_t /*row*/) {}
};

}  // namespace manyroots::backends
