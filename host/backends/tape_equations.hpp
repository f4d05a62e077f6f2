#pragma once

#include "host/backends/columns.hpp"
#include "host/backends/tape_enclosures.hpp"
#include "host/backends/tape_ranges.hpp"
#include "host/model/evaluator.hpp"
#include "kernels/iteration/stage.hpp"

namespace manyroots::backends {

/// The equations of a LaneEngine, interpreted from the tape. One that only iterates needs no
/// enclosures.
template <class Scalar, class Evaluator = model::Evaluator<Scalar>, class Enclosures = void>
struct TapeEquations {
  Evaluator* evaluator;
  /// How the engine stores a matrix.
  model::MatrixShape band;
  Enclosures* enclosures = nullptr;

  template <class Vector>
  void residual(const Vector& x, Vector& f) const {
    evaluator->residual(x, f);
  }

  template <class Vector, class Entries>
  void jacobian(const Vector& x, Entries& entries) const {
    evaluator->jacobian(x, band, entries);
  }

  template <class Vector, class Sink>
  void enclose_residual(const Vector& x, Sink& sink) const {
    enclosures->enclose_residual(x, sink);
  }

  template <class Box, class Sink>
  void enclose_jacobian(const Box& box, Sink& sink) const {
    enclosures->enclose_jacobian(box, sink);
  }

  template <class Vector, class Visitor>
  void enclose_over(const Vector& lower, const Vector& upper, const Visitor& visit) const {
    enclosures->enclose_over(lower, upper, visit);
  }

  template <class Vector>
  auto slope_over(const Vector& lower, const Vector& upper) const {
    return enclosures->slope_over(lower, upper);
  }

  template <class Vector>
  void enclose_bounds(Vector& lower, Vector& upper) const {
    enclosures->enclose_bounds(lower, upper);
  }
};

/// What encloses the equations for a later stage.
template <class Stage, class Scalar>
using EnclosuresFor = std::conditional_t<
    Stage::numbers == kernels::Numbers::plain, NoEnclosures,
    std::conditional_t<Stage::numbers == kernels::Numbers::intervals, TapeRanges<Scalar>,
                       TapeEnclosures<Scalar, kernels::DoubleDouble<Scalar>>>>;

/// Bounds that hold nothing back, for read_bounds() to fill in.
template <class Engine>
void open_bounds(Engine& engine) {
  const auto infinity = kernels::infinity<typename Engine::Scalar>();
  engine.bounds = {engine.vector(), engine.vector(), engine.vector()};
  for (int i = 0; i < engine.band().n; ++i) {
    engine.bounds.lower[i] = -infinity;
    engine.bounds.upper[i] = engine.bounds.radians[i] = infinity;
  }
}

/// The bounds at the evaluator's params, if the model has any, and its radians if there is room.
template <class Scalar, class Vector>
void read_bounds(const model::Evaluator<Scalar>& evaluator, kernels::Bounds<Vector>& bounds) {
  const model::Model& model = evaluator.model();
  for (int i = 0; model.bounded() && i < model.size(); ++i) {
    bounds.lower[i] = evaluator[model.lower_bounds[i]];
    bounds.upper[i] = evaluator[model.upper_bounds[i]];
  }
  for (int i = 0; i < std::min<int>(bounds.radians.size(), model.radians.size()); ++i)
    bounds.radians[i] = evaluator[model.radians[i]];
}

template <class Scalar>
void load_params(model::Evaluator<Scalar>& evaluator, const Batch& batch, std::size_t row) {
  evaluator.set_params([&](int k) {
    if (!is_given(batch.params, k)) return evaluator[evaluator.model().param_defaults[k]];
    return static_cast<Scalar>(batch.value(batch.params[k], row));
  });
}

/// Gives the evaluator a row's params, and reads the row's bounds and its start within them.
template <class Scalar, class Vector>
void load_row(model::Evaluator<Scalar>& evaluator, const Batch& batch, std::size_t row,
              kernels::Bounds<Vector>& bounds, Vector& start) {
  const model::Model& model = evaluator.model();
  load_params(evaluator, batch, row);
  read_bounds(evaluator, bounds);
  for (int i = 0; i < model.size(); ++i) {
    start[i] = is_given(batch.starts, i) ? static_cast<Scalar>(batch.value(batch.starts[i], row))
                                         : evaluator[model.starts[i]];
    if (model.bounded()) start[i] = bounds.clamp(i, start[i]);
  }
}

}  // namespace manyroots::backends
