#pragma once

#include <manyroots/basins.hpp>
#include <memory>

#include "host/analysis/pixel_grid.hpp"
#include "host/analysis/some_pixels.hpp"
#include "host/backends/job.hpp"
#include "host/backends/solutions.hpp"
#include "host/util/bytes.hpp"

namespace manyroots::analysis {

/// The fates of the starts that found no root.
struct Fates {
  Basins::Orbits orbits;
  std::vector<Basins::Cycle> cycles;

  /// Along a param axis every pixel has a cycle of its own, so only so many are listed.
  void add_cycle(Basins::Cycle cycle);
  void pack(util::Bytes& bytes) const;
  void merge(std::string_view& bytes);
};

/// Follows each unconverged orbit for a few more iterations, to see what it does.
class OrbitWatcher {
 public:
  OrbitWatcher(backends::Job job, const PixelGrid& grid);

  /// `unfinished` are the pixels that ran out of iterations or stalled.
  Fates watch(const Batch& strip, const Summary& summary, const SomePixels& unfinished);

 private:
  void follow(const Batch& strip, const SomePixels& unfinished, std::size_t first,
              std::size_t count, Fates& fates);
  void classify(std::size_t row, Fates& fates) const;
  [[nodiscard]] double gap(std::size_t row, std::size_t step, std::size_t other_step) const;
  [[nodiscard]] double size(std::size_t row, std::size_t step) const;

  backends::Job job_;
  const PixelGrid& grid_;
  /// Does one iteration a call.
  std::unique_ptr<backends::Engine> engine_;
  std::vector<backends::Solutions> steps_;
  std::vector<double> param_values_;
};

}  // namespace manyroots::analysis
