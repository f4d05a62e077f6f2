#pragma once

#include <vector>

#include "host/model/model.hpp"
#include "kernels/driver/state.hpp"

namespace manyroots::second_pass {

/// A part of F that can be 0/0: `a/b` or `a*(c/b)`, where a and b depend on the unknowns.
struct Quotient {
  model::NodeId node;
  model::NodeId numerator;
  model::NodeId denominator;
};

std::vector<Quotient> quotients_of_unknowns(const model::Model& model);

/// By what multiple of a share to move unknown i, so that x - y changes too.
inline double nudge_weight(int i) { return 1 + kernels::scatter(i) / 16.0; }

}  // namespace manyroots::second_pass
