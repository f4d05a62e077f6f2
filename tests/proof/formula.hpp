#pragma once

#include <array>
#include <vector>

#include "kernels/numbers/format.hpp"
#include "kernels/operations.hpp"

// What the tests of enclosures hand to an engine, and what they get back.

namespace manyroots::test {

enum class Form { ball, wide_ball, interval };

struct Arithmetic {
  Form form;
  bool is_float;
};

/// A Formula as a GPU can read it.
struct FormulaView {
  const kernels::Node* nodes;
  std::size_t size;
  kernels::Constant constant;
  bool at_point;
};

/// A function of two unknowns and a param. Operands precede their users, and the last node is the
/// result. Its slope is taken by the first unknown.
struct Formula {
  std::vector<kernels::Node> nodes;
  /// The one literal, as text and as doubles.
  const char* literal = "0";
  kernels::Constant constant = {};
  /// Whether the unknowns are known to have no radius, which recorded code makes use of.
  bool at_point = false;

  [[nodiscard]] FormulaView view() const {
    return {nodes.data(), nodes.size(), constant, at_point};
  }
};

/// The numbers high + low + [lower, upper]. A ball has -lower = upper, and an interval has no high
/// or low.
template <class Scalar>
struct NumberSet {
  Scalar high;
  Scalar low;
  Scalar lower;
  Scalar upper;
};

template <class Scalar>
struct Operands {
  std::array<NumberSet<Scalar>, 2> unknowns;
  Scalar param;
};

/// The flags are 1 or 0. An empty set has its ends the wrong way round.
template <class Scalar>
struct Claim {
  NumberSet<Scalar> value;
  NumberSet<Scalar> slope;
  Scalar continuous;
  Scalar defined;
};

using OperandRows = std::vector<Operands<double>>;
using Claims = std::vector<Claim<double>>;

Claims enclose_in_scalars(Arithmetic arithmetic, const Formula& formula, const OperandRows& rows);

}  // namespace manyroots::test
