#pragma once

#include "kernels/iteration/advance.hpp"
#include "kernels/methods/method.hpp"
#include "kernels/proof/prove.hpp"

// The first pass of every back end. A system alternates between two stages until it has a
// Status: iterate() while in Phase::iterate, prove() while in a later Phase. Each leaves
// systems in the other's phase alone, so an engine may run either on a mixed batch.
//
// Beyond the vocabulary of the methods and of the root test, an engine supplies
//
//   vector()                       a new vector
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

/// Runs the stage that a single system waits for. False once it has a Status.
template <class Method, class Engine, class Vector, class Scalar>
MANYROOTS_INLINE bool take_turn(Engine& e, State<Vector, Scalar>& state) {
  if (state.status == code<Scalar>(Phase::iterate)) {
    iterate<Method>(e, state);
  } else {
    prove(e, state);
  }
  return code<Scalar>(Phase::iterate) <= state.status;
}

}  // namespace manyroots::kernels
