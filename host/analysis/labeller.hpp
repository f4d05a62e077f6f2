#pragma once

#include <memory>

#include "host/analysis/pixel_grid.hpp"
#include "host/analysis/some_pixels.hpp"
#include "host/analysis/windows.hpp"
#include "host/backends/solutions.hpp"
#include "host/util/bytes.hpp"

// A picture is solved in strips. Each strip numbers its own roots, and a catalogue then matches
// those of all strips in order, so the labels do not depend on which thread or rank did what.

namespace manyroots::analysis {

struct StripRoots {
  std::size_t count = 0;
  /// The root of each window. Empty if each window is a root of its own.
  std::vector<std::int32_t> of_window = {};
};

/// Takes pixels in order. Each gets the number of the first window that holds its solution, and
/// one that lies in none may make a new one.
class StripLabeller {
 public:
  virtual ~StripLabeller() = default;

  /// Every pixel of a strip. One that did not converge gets minus its status.
  virtual void place(const Batch& strip, const backends::Solutions& solutions,
                     std::span<std::int32_t> labels) = 0;
  /// Some converged pixels, as if there were no others. Each call starts afresh, and the windows
  /// that it returns are valid until the next.
  virtual kernels::basins::WindowIndex place(const Batch& strip, const SomePixels& some,
                                             std::span<std::int32_t> labels) = 0;
  /// Ends the strip, and packs its roots for the catalogue.
  virtual StripRoots finish(const Batch& strip, util::Bytes& packed) = 0;
};

class Catalogue {
 public:
  virtual ~Catalogue() = default;

  /// The entry for each root of the next strip.
  virtual std::vector<std::size_t> merge(std::string_view& packed) = 0;
  /// After the last strip: the one entry that stands for all those of the same root.
  virtual std::size_t resolve(std::size_t entry) = 0;
  [[nodiscard]] virtual std::vector<double> point(std::size_t entry) const = 0;
};

/// For axes that are both unknowns. `error` is the relative error of a solution.
std::unique_ptr<StripLabeller> make_root_labeller(const System& system, double error);
std::unique_ptr<Catalogue> make_root_catalogue();

/// For an axis that is a param, along which each root traces out a branch.
std::unique_ptr<StripLabeller> make_branch_labeller(const System& system, const PixelGrid& grid,
                                                    double error);
std::unique_ptr<Catalogue> make_branch_catalogue(const System& system, const PixelGrid& grid,
                                                 double error);

}  // namespace manyroots::analysis
