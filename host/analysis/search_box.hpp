#pragma once

#include <manyroots/batch.hpp>
#include <manyroots/roots.hpp>

#include "host/analysis/sides.hpp"

namespace manyroots::analysis {

/// Throws an InputError for a request, options or a batch that make no sense.
void check_roots_request(const System& system, const RootsRequest& request, const Options& options,
                         const Batch& sample);

/// The box within the bounds of the batch's first row, with a side for each unknown that either
/// gives one. Throws an InputError if there is none, or if a `lone` system's bounds miss the box.
std::vector<Axis> search_axes(const System& system, const Box& box, const Batch& batch, bool lone);

/// The n lower ends and n upper ones that a proof starts from. A root counts as on a face if they
/// agree to ten digits.
std::vector<double> search_ends(const System& system, const Box& box);

/// The point that lies this share of the way along a side. Those of an infinite side crowd around
/// its point nearest to zero.
double point_of_side(double low, double high, double share);

}  // namespace manyroots::analysis
