#pragma once

#include <memory>
#include <vector>

#include "host/model/model.hpp"

// A term of params alone, such as 1 - cos(t), may lose most of its digits. It is then equally wrong
// at every point, so no probe of F can tell.

namespace manyroots::model {

/// A term that magnifies its operands' rounding by |large| / |small|.
struct Cancellation {
  NodeId term;
  NodeId small;
  NodeId large;
};

/// Leaves out those that lose no more than the rounding of the params themselves would.
std::vector<Cancellation> find_cancellations(const Model& model);

/// The same system, but with NaN for a term whose rounding is magnified more than this.
std::shared_ptr<const Model> refuse_cancellations(std::shared_ptr<const Model> model,
                                                  double largest_magnification);

}  // namespace manyroots::model
