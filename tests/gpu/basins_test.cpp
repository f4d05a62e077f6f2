// Pictures that a GPU labels and counts.

#include <cmath>
#include <map>
#include <numeric>
#include <random>
#include <set>

#include "host/analysis/strip_solver.hpp"
#include "tests/stand_in/stand_in.hpp"
#include "tests/support/support.hpp"

namespace manyroots::test {
namespace {

/// All tests share one system, and so one kernel. Newton's method takes |x| < 1 to asin(a), and y
/// to the square root of b with its sign.
class GpuBasins : public testing::Test {
 protected:
  struct Picture {
    Basins basins;
    std::vector<std::int32_t> labels;
    std::vector<std::int32_t> iterations;
  };

  void SetUp() override {
    stand_in::reset();
    options_.backend = Backend::cuda;
    options_.method = "newton";
    options_.safeguard = false;
    options_.threads = 1;
  }

  void TearDown() override {
    EXPECT_THAT(stand_in::ledger().violations, testing::IsEmpty());
    EXPECT_EQ(stand_in::live_objects(), 0);
  }

  static System system(const std::string& b = "4") {
    return System("param a = 0, b; var x = 0.5, y = 1; sin(x) = a; y^2 = b", {{"b", b}});
  }

  Picture draw(const Box& box, std::size_t width, std::size_t height) {
    Picture picture;
    const auto keep = [&](const Basins& /*basins*/, const PixelRows& rows) {
      EXPECT_EQ(rows.first_row * width, picture.labels.size());
      picture.labels.insert(picture.labels.end(), rows.labels.begin(), rows.labels.end());
      picture.iterations.insert(picture.iterations.end(), rows.iterations.begin(),
                                rows.iterations.end());
    };
    picture.basins = basins(system(), {box, width, height, keep}, options_);
    return picture;
  }

  /// A picture of 63 × 48, of which 12 rows lie below y = 0.
  static void expect_two_halves(const Picture& picture) {
    const Basins& found = picture.basins;
    ASSERT_EQ(found.roots.size(), 2);
    EXPECT_EQ(found.roots[0].count, 63 * 12);
    EXPECT_EQ(found.roots[1].count, 63 * 36);
    ASSERT_EQ(picture.labels.size(), 63 * 48);
    decltype(found.iteration_counts) counts = {};
    double iterations_above = 0;
    for (std::size_t pixel = 0; pixel < picture.labels.size(); ++pixel) {
      ASSERT_EQ(picture.labels[pixel], pixel / 63 < 36 ? 1 : 0);
      ++counts.at(picture.iterations[pixel]);
      iterations_above += picture.labels[pixel] * picture.iterations[pixel];
    }
    EXPECT_EQ(found.iteration_counts, counts);
    EXPECT_DOUBLE_EQ(found.roots[1].mean_iterations, iterations_above / (63 * 36));
    // One of the ten rows of boxes is split 1 to 4.
    EXPECT_NEAR(found.boundary_entropy, -0.2 * std::log(0.2) - 0.8 * std::log(0.8), 1e-14);
    EXPECT_NEAR(found.basin_entropy, found.boundary_entropy / 10, 1e-14);
  }

  /// Labels one strip on the GPU and on the host, and returns the number of its roots.
  std::size_t expect_the_hosts_answers(const Box& box, double error, std::size_t width,
                                       std::size_t height) {
    const analysis::PixelGrid grid(system(), {box, width, height + 5});
    const Batch strip = grid.batch(5, height);
    Solver solver(system(), options_);
    solver.plan(strip, strip.rows);
    std::array<std::map<std::string, std::string>, 2> answers;
    std::size_t count = 0;
    for (const int on_gpu : {0, 1}) {
      const auto worker =
          on_gpu ? analysis::make_gpu_strip_solver(solver.worker(), grid, 0, strip.rows, error)
                 : analysis::make_host_strip_solver(solver.worker(), grid);
      const auto labeller = grid.has_param() ? analysis::make_branch_labeller(system(), grid, error)
                                             : analysis::make_root_labeller(system(), error);
      const auto note = [&](const std::string& what, const auto&... values) {
        util::Bytes bytes;
        util::pack_all(bytes, values...);
        answers[on_gpu][what] = util::view(bytes);
      };
      note("summary", worker->solve(strip, {}));
      util::Bytes roots;
      const analysis::StripTally tally = worker->label(strip, *labeller, roots);
      note("roots", roots);
      note("counts", tally.roots, tally.iterations);
      note("entropy", tally.entropy);
      count = tally.roots.size();
      // Long runs, runs of at most two pixels, and two words a run.
      const auto fitting =
          analysis::RunCode::fitting(static_cast<unsigned>(count), tally.iterations.most);
      std::vector<std::size_t> same_labels(count);
      std::iota(same_labels.begin(), same_labels.end(), 0);
      std::set<std::vector<std::int32_t>> pictures;
      for (const unsigned bits : {fitting.iteration_bits, 31 - fitting.label_bits, 31U}) {
        std::vector<std::int32_t> picture;
        analysis::PixelDecoder(width).decode(
            worker->encode({fitting.label_bits, bits}), same_labels, 0, [&](const PixelRows& rows) {
              picture.insert(picture.end(), rows.labels.begin(), rows.labels.end());
              picture.insert(picture.end(), rows.iterations.begin(), rows.iterations.end());
            });
        EXPECT_EQ(picture.size(), 2 * strip.rows);
        pictures.insert(picture);
      }
      EXPECT_EQ(pictures.size(), 1);
      note("pixels", *pictures.begin());
      const analysis::SomePixels unfinished = worker->unfinished();
      note("unfinished", unfinished.pixels, unfinished.x);
    }
    for (const auto& [what, bytes] : answers[0]) EXPECT_TRUE(answers[1][what] == bytes) << what;
    return count;
  }

  const Box halves_ = {{"x", -1, 1}, {"y", -1, 3}};
  const Box stripes_ = {{"x", -60, 70}, {"y", -1, 3}};
  Options options_;
};

TEST_F(GpuBasins, ARunOfPixelsTakesFourBytesOfTheBusAndNoneIfItIsNotWanted) {
  const Picture picture = draw(halves_, 63, 48);
  expect_two_halves(picture);
  EXPECT_EQ(picture.basins.roots[0].x, (Point{0, -2}));
  const std::size_t with_pixels = stand_in::ledger().bytes_to_host;
  stand_in::reset();
  EXPECT_EQ(basins(system(), {halves_, 63, 48}, options_).roots.at(0).count, 63 * 12);
  const stand_in::Ledger ledger = stand_in::ledger();
  std::size_t runs = 0;
  for (std::size_t pixel = 0; pixel < picture.labels.size(); ++pixel)
    runs += pixel % 63 == 0 || picture.iterations[pixel] != picture.iterations[pixel - 1] ? 1 : 0;
  EXPECT_EQ(with_pixels - ledger.bytes_to_host, 4 + 4 * runs);
  // Nearly all of it is the tables of counts, whose size is fixed.
  EXPECT_LT(ledger.bytes_to_host, 4500);
  EXPECT_LT(ledger.bytes_to_device, 1000);
}

TEST_F(GpuBasins, ManyRootsAndFailuresGetTheHostsLabels) {
  options_.max_iterations = 5;
  EXPECT_GT(expect_the_hosts_answers(stripes_, 1e-10, 270, 37), 30);
}

TEST_F(GpuBasins, OverlappingWindowsGetTheHostsLabels) {
  // With so large an error, which roots there are depends on the order of the pixels.
  const std::size_t all = expect_the_hosts_answers(stripes_, 1e-10, 61, 9);
  for (const double error : {0.07, 0.3})
    EXPECT_LT(expect_the_hosts_answers(stripes_, error, 61, 9), all);
}

TEST_F(GpuBasins, SolutionsOutsideEveryWindowGetTheHostsLabels) {
  options_.rtol = 1e-3;
  EXPECT_EQ(expect_the_hosts_answers({{"x", 2.5, 3.9}, {"y", -1, 3}}, 0, 20, 20), 2);
}

TEST_F(GpuBasins, BranchesGetTheHostsLabels) {
  options_.max_iterations = 8;
  EXPECT_EQ(expect_the_hosts_answers({{"b", -1, 4}, {"y", -3, 3}}, 1e-10, 21, 23), 2);
  EXPECT_GT(expect_the_hosts_answers({{"x", -9, 9}, {"a", -0.5, 0.5}}, 1e-10, 21, 23), 4);
}

TEST_F(GpuBasins, AParamAxisBringsBackARootForEachColumnAndBranch) {
  const Picture picture = draw({{"b", 1, 4}, {"y", -1, 3}}, 63, 48);
  expect_two_halves(picture);
  const Point& middle = picture.basins.roots[1].x;
  EXPECT_NEAR(middle[1], std::sqrt(middle[2]), 1e-10);
  EXPECT_LT(stand_in::ledger().bytes_to_host, 4500 + 63 * 48 + 63 * 2 * 3 * 8 * 1.1);
  EXPECT_EQ(draw({{"a", -0.5, 0.5}, {"b", 1, 4}}, 12, 10).basins.roots.at(0).count, 120);
}

TEST_F(GpuBasins, TheOrbitsOfFailedPixelsAreFollowed) {
  options_.max_iterations = 6;
  // Newton's map for y² + 1 doubles an angle for ever.
  const Basins found = basins(system("-1"), {{{"x", -1, 1}, {"y", 1.01, 2}}, 30, 30}, options_);
  EXPECT_EQ(found.orbits.wander, 900);
}

TEST_F(GpuBasins, StripsSpreadOverThreadsAndGpus) {
  stand_in::limit_memory(40'000, false);
  stand_in::limit_memory(std::size_t{1} << 24, true);
  options_.devices = {0, 1};
  options_.threads = 3;
  const Picture picture = draw(halves_, 63, 48);
  expect_two_halves(picture);
  EXPECT_LT(picture.basins.plan.piece_rows, 63 * 48 / 2);
  options_.devices = {1};
  stand_in::reset();
  expect_two_halves(draw(halves_, 63, 48));
  EXPECT_EQ(stand_in::ledger().launches_by_device[0], 0);
}

TEST_F(GpuBasins, TheHostLabelsWhereTheGpuHasNoRoomForAStrip) {
  stand_in::limit_memory(std::size_t{63} * 48 * 25, true);
  expect_two_halves(draw(halves_, 63, 48));
  EXPECT_GT(stand_in::ledger().bytes_to_host, 63 * 48 * 16);
}

TEST_F(GpuBasins, AFailureOfAnyCallIsAClearErrorThatLeaksNothing) {
  draw(halves_, 4, 4);
  stand_in::Ledger sound = stand_in::ledger();
  for (const std::string function :
       {"cudaMalloc", "cudaHostAlloc", "cudaMemcpyAsync", "cudaMemsetAsync", "cudaLaunchKernel",
        "cudaEventSynchronize"}) {
    SCOPED_TRACE(function);
    stand_in::reset();
    stand_in::fail_call(function, sound.calls[function]);
    EXPECT_THAT([&] { draw(halves_, 4, 4); },
                testing::ThrowsMessage<MachineError>(HasSubstr("GPU error in " + function)));
    TearDown();
  }
}

TEST(Windows, TheIndexFindsTheFirstThatAFullSearchFinds) {
  std::mt19937 random(1);
  // Whole numbers often fall on the very ends.
  const auto draw = [&](unsigned count) { return static_cast<double>(random() % count); };
  analysis::Windows windows;
  std::vector<unsigned> cells;
  for (int step = 0; step < 300; ++step) {
    const double x = draw(60) - 30;
    const double y = draw(60) - 30;
    const std::array<analysis::Extent, 2> sides = {{{x, x + draw(9)}, {y, y + draw(9)}}};
    windows.add(cells.emplace_back(random() % 2), sides);
    for (int trial = 0; step % 7 < 4 && trial < 20; ++trial) {
      const std::array<double, 2> point = {draw(60) - 30, draw(60) - 30};
      const unsigned cell = random() % 2;
      std::size_t first = 0;
      while (first < windows.size() &&
             !(cells[first] == cell && windows[first][0].contains(point[0]) &&
               windows[first][1].contains(point[1])))
        ++first;
      ASSERT_EQ(windows.index().first_to_meet(cell, point.data()), first);
    }
  }
}

}  // namespace
}  // namespace manyroots::test
