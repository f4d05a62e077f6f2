#pragma once

#include "kernels/driver/advance.hpp"
#include "kernels/driver/verdict.hpp"
#include "kernels/methods/method.hpp"

// The first pass of every back end. A system alternates between two stages until it has a
// Status: iterate() while in Phase::iterate, confirm() while in a later Phase. Each leaves
// systems in the other's phase alone, so an engine may run either on a mixed batch.
//
// Beyond the vocabulary of the methods, an engine supplies
//
//   vector()                       a new vector
//   multiply_magnitudes(m, v)      |m|·|v|
//   each<Task>(state, vectors...)  Task::run(mode, rules, bounds, state, vectors...) per system
//
// and its residual() and jacobian() clamp their argument to the bounds.

namespace manyroots::kernels {

template <class Method, class Engine, class EngineState>
MANYROOTS_INLINE void iterate(Engine& e, EngineState& state) {
  const auto at = linearize(e, state.x);
  auto step = Method::step(e, at);
  e.template each<Advance>(state, at.f, at.u, step.lower, step.next);
}

template <bool Plain, class Engine>
MANYROOTS_INLINE bool needs_near_probe(const Engine& e) {
  if constexpr (Plain) return e.rules.lacks_close_test();
  return true;
}

/// With `Plain`, it passes the plain roots and leaves all other systems as they are. An engine may
/// run that first, and gets the same results either way.
template <bool Plain = false, class Engine, class EngineState>
MANYROOTS_INLINE void confirm(Engine& e, EngineState& state) {
  const auto at = linearize(e, state.x);
  auto point = e.vector();
  e.template each<TakeLastStep<Plain>>(state, at.u, point);
  const auto terms = Plain ? point : e.multiply_magnitudes(at.a, point);
  const auto f = e.residual(point);
  const auto u = e.solve(at.lu, f);
  auto probe = e.vector();
  auto near_probe = e.vector();
  e.template each<PlaceProbe<Plain>>(state, point, u, probe, near_probe);
  auto probe_f = e.residual(probe);
  e.template each<ShakeProbe>(state, probe_f);
  const auto probe_u = e.solve(at.lu, probe_f);
  const auto near_u = needs_near_probe<Plain>(e) ? e.solve(at.lu, e.residual(near_probe)) : u;
  e.template each<Verdict<Plain>>(state, at.u, point, terms, f, u, probe, probe_f, probe_u,
                                  near_probe, near_u);
}

/// Runs the stage that a single system waits for. False once it has a Status.
template <class Method, class Engine, class Vector, class Scalar>
MANYROOTS_INLINE bool take_turn(Engine& e, State<Vector, Scalar>& state) {
  if (state.status == code<Scalar>(Phase::iterate)) {
    iterate<Method>(e, state);
  } else {
    confirm(e, state);
  }
  return code<Scalar>(Phase::iterate) <= state.status;
}

}  // namespace manyroots::kernels
