#pragma once

#include "tests/proof/formula.hpp"

namespace manyroots::test {

/// Room for the value and the slope of one node, in any arithmetic.
inline constexpr std::size_t device_node_bytes = 128;

/// The argument of the kernels in enclose_on_device.cu.
template <class Real>
struct DeviceTrial {
  FormulaView formula;
  unsigned rows;
  const Operands<Real>* operands;
  Claim<Real>* claims;
  /// For each node of each row.
  void* room;
};

}  // namespace manyroots::test
