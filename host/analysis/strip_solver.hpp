#pragma once

#include <manyroots/solver.hpp>

#include "host/analysis/entropy.hpp"
#include "host/analysis/labeller.hpp"
#include "host/analysis/strip_pixels.hpp"

namespace manyroots::analysis {

using kernels::basins::RootTally;

struct StripTally {
  std::vector<RootTally> roots;
  kernels::basins::IterationTally iterations = {};
  EntropySums entropy = {};
};

/// Solves a strip of a picture, and answers questions about it where the solutions are.
class StripSolver {
 public:
  virtual ~StripSolver() = default;

  /// The others are about the strip that was solved last.
  virtual Summary solve(const Batch& strip, const Control& control) = 0;
  /// Labels and counts the pixels, and packs the strip's roots for the catalogue.
  virtual StripTally label(const Batch& strip, StripLabeller& labeller, util::Bytes& roots) = 0;
  /// The labelled pixels.
  virtual StripPixels encode(RunCode code) = 0;
  /// The pixels whose iteration could go on.
  virtual SomePixels unfinished() = 0;
};

/// Brings every solution to the host.
std::unique_ptr<StripSolver> make_host_strip_solver(Solver solver, const PixelGrid& grid);

/// Keeps the solutions on a GPU of the solver's plan, and gives the same answers. At most one axis
/// may be a param, and `error` is the relative error of a solution. Null if the GPU has no room for
/// strips of so many pixels.
std::unique_ptr<StripSolver> make_gpu_strip_solver(Solver solver, const PixelGrid& grid, int device,
                                                   std::size_t most_pixels, double error);

}  // namespace manyroots::analysis
