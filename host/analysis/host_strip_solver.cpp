#include "host/analysis/strip_solver.hpp"

namespace manyroots::analysis {
namespace {

class HostStripSolver final : public StripSolver {
 public:
  HostStripSolver(Solver solver, const PixelGrid& grid)
      : solver_(std::move(solver)), width_(grid.width()), solutions_(solver_.system().size()) {}

  Summary solve(const Batch& strip, const Control& control) override {
    solutions_.resize(strip.rows);
    return solver_.solve(strip, solutions_.results(), control);
  }

  StripTally label(const Batch& strip, StripLabeller& labeller, util::Bytes& roots) override {
    labels_.resize(strip.rows);
    labeller.place(strip, solutions_, labels_);
    const StripRoots found = labeller.finish(strip, roots);
    if (!found.of_window.empty()) {
      for (std::int32_t& label : labels_) label = label < 0 ? label : found.of_window[label];
    }
    StripTally tally{std::vector<RootTally>(found.count)};
    kernels::basins::tally_pixels(line(0, strip.rows), tally.roots.data(), &tally.iterations);
    tally.entropy.add(labels_, width_);
    return tally;
  }

  StripPixels encode(RunCode code) override {
    StripPixels pixels{code};
    std::vector<unsigned> row(width_ * code.words());
    for (std::size_t first = 0; first < labels_.size(); first += width_) {
      const unsigned count = code.encode(line(first, width_), row.data());
      pixels.words.insert(pixels.words.end(), row.begin(), row.begin() + count);
    }
    return pixels;
  }

  SomePixels unfinished() override {
    SomePixels found{solutions_.n};
    for (std::size_t pixel = 0; pixel < solutions_.status.size(); ++pixel) {
      if (kernels::basins::is_unfinished(solutions_.status[pixel]))
        found.add(pixel, solutions_.row(pixel));
    }
    return found;
  }

 private:
  [[nodiscard]] kernels::basins::PixelLine line(std::size_t first, std::size_t count) const {
    return {&labels_[first], &solutions_.iterations[first], static_cast<unsigned>(count)};
  }

  Solver solver_;
  std::size_t width_;
  backends::Solutions solutions_;
  std::vector<std::int32_t> labels_;
};

}  // namespace

std::unique_ptr<StripSolver> make_host_strip_solver(Solver solver, const PixelGrid& grid) {
  return std::make_unique<HostStripSolver>(std::move(solver), grid);
}

}  // namespace manyroots::analysis
