#pragma once

#include "kernels/cuda/chunk.hpp"
#include "kernels/operations.hpp"

// F and J for a system too large to compile. Nodes that do not depend on one another are worked
// out in one launch, so that even a single system keeps the GPU busy. An index is a node of a
// system, with the system varying fastest.

namespace manyroots::kernels::cuda {

template <class Real>
struct TapeValues {
  /// Nodes below `first_variable`.
  const Real* constants;
  Real* variables;
  unsigned first_variable;
  unsigned systems;

  [[nodiscard]] MANYROOTS_INLINE Real& variable(unsigned node, Index system) const {
    return variables[Index{node - first_variable} * systems + system];
  }
  [[nodiscard]] MANYROOTS_INLINE Real value(unsigned node, Index system) const {
    return node < first_variable ? constants[node] : variable(node, system);
  }
};

/// The params, then the unknowns.
template <class Real>
struct LoadTapeInputs {
  TapeValues<Real> tape;
  EvaluationArguments<Real> arguments;
  unsigned params;
  unsigned first_unknown;
  int n;

  MANYROOTS_INLINE void operator()(Index k) const {
    const Index system = k % tape.systems;
    const auto input = static_cast<unsigned>(k / tape.systems);
    if (input < params) {
      tape.variable(tape.first_variable + input, system) =
          arguments.chunk.params[input][arguments.rows[system]];
    } else {
      tape.variable(first_unknown + input - params, system) =
          arguments.unknown(system, n, static_cast<int>(input - params));
    }
  }
};

struct TapeStep {
  Node node;
  unsigned id;
};

template <class Real>
struct RunTapeSteps {
  TapeValues<Real> tape;
  const TapeStep* steps;

  MANYROOTS_INLINE void operator()(Index k) const {
    const Index system = k % tape.systems;
    const TapeStep step = steps[k / tape.systems];
    tape.variable(step.id, system) =
        apply(step.node.op, tape.value(step.node.a, system), tape.value(step.node.b, system),
              tape.value(step.node.c, system));
  }
};

struct TapeOutput {
  unsigned node;
  /// Within one system's vector or matrix.
  unsigned place;
};

template <class Real>
struct StoreTapeOutputs {
  TapeValues<Real> tape;
  const TapeOutput* outputs;
  Real* result;
  Index stride;

  MANYROOTS_INLINE void operator()(Index k) const {
    const Index system = k % tape.systems;
    const TapeOutput output = outputs[k / tape.systems];
    result[system * stride + output.place] = tape.value(output.node, system);
  }
};

}  // namespace manyroots::kernels::cuda
