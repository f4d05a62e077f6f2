#include <algorithm>
#include <cstring>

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
    kernels::basins::tally_pixels(labels_.data(), solutions_.iterations.data(), strip.rows, 1,
                                  tally.roots.data(), &tally.iterations);
    tally.entropy.add(labels_, width_);
    return tally;
  }

  void encode(PixelCode code, char* codes) override {
    code.with_type([&](auto type) { encode_as<decltype(type)>(code, codes); });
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
  template <class Code>
  void encode_as(PixelCode code, char* __restrict codes) const {
    const std::int32_t* labels = labels_.data();
    const std::int32_t* iterations = solutions_.iterations.data();
    for (std::size_t pixel = 0, count = labels_.size(); pixel < count; ++pixel) {
      const Code value = code.encode<Code>(labels[pixel], iterations[pixel]);
      std::memcpy(codes + pixel * sizeof value, &value, sizeof value);
    }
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
