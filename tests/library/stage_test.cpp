// Each later stage alone, on the scalar engine and in the lanes of each instruction set.

#include <cmath>
#include <numbers>

#include "host/backends/cpu/isa.hpp"
#include "host/rescue/stage_runner.hpp"
#include "kernels/linalg/fixed_storage.hpp"
#include "kernels/rescue/restart.hpp"
#include "tests/support/support.hpp"

namespace manyroots::test {
namespace {

using kernels::LaterStage;

struct StageEnd {
  Status status;
  Point x;
  Point anchor;
  int iterations;
  double residual;
};

class Stages : public testing::TestWithParam<std::string> {
 protected:
  void SetUp() override {
    if (GetParam() == "reference") return;
    const auto is_asked_for = [](cpu::Isa isa) { return cpu::isa_key(isa) == GetParam(); };
    if (std::ranges::none_of(cpu::usable_isas(), is_asked_for))
      GTEST_SKIP() << "this processor has no " << GetParam();
    isa_.emplace("MANYROOTS_ISA", GetParam());
  }

  /// So many copies of the row that the stage is compiled. They must all end alike.
  [[nodiscard]] StageEnd run(LaterStage stage, const std::string& equations, Point point = {},
                             double setting = 0) const {
    constexpr std::uint32_t copies = 150;
    const System system(equations);
    if (point.empty()) point = system.default_starts();
    const std::vector<rescue::RowRequest> requests(copies,
                                                   {{.point = point.data(), .setting = setting}});
    rescue::StageRunner runner(backends::make_job(system.model(), options_),
                               isa_ ? Backend::cpu : Backend::reference);
    runner.run(stage, {}, requests);
    const kernels::StageOutcome last = runner.outcome(copies - 1);
    for (std::size_t k = 0; k < copies; ++k) {
      EXPECT_TRUE(runner.outcome(k).status == last.status &&
                  runner.outcome(k).iterations == last.iterations)
          << equations;
    }
    StageEnd end = {last.status,
                    {last.x, last.x + point.size()},
                    {last.anchor, last.anchor + point.size()},
                    last.iterations,
                    last.residual};
    return end;
  }

  [[nodiscard]] bool succeeds(LaterStage stage, const std::string& equations,
                              const Point& point = {}) const {
    return run(stage, equations, point, stage == LaterStage::screen ? 1e-5 : 0).status ==
           Status::converged;
  }

  Options options_;

 private:
  std::optional<ScopedVariable> isa_;
};

TEST_P(Stages, ExcludeProvesOnlyWhatHasNoRoot) {
  for (const char* rootless : {"var x; x^2 + 1e-30", "var x; sin(x) = 1.001",
                               "var x in [0, 2]; x = 2.001", "var x in [-3, -1]; log(x) = 1",
                               "var x, y; x = y; exp(x) + y^2 = -1", "param a = 0; var x; x = 1/a"})
    EXPECT_TRUE(succeeds(LaterStage::exclude, rootless)) << rootless;
  // The last two have their root on a bound that is no double.
  for (const char* solvable :
       {"var x; x^2", "var x; sin(x) = 1", "var x; 1/x = 1e300", "var x in [-1, 2]; sqrt(x) = 0",
        "var x in [0.1, 1]; 10*x = 1", "var x in [0, 0.3]; 10*x = 3"})
    EXPECT_FALSE(succeeds(LaterStage::exclude, solvable)) << solvable;
}

TEST_P(Stages, ExcludeFindsEmptyBoundsAndTheResidual) {
  EXPECT_EQ(run(LaterStage::exclude, "param a = 3; var x in [a, 2]; x = 1").status,
            Status::bad_input);
  EXPECT_EQ(run(LaterStage::exclude, "var x, y; x = 1; y = 9", {4, 2}).residual, 7);
  EXPECT_TRUE(
      std::isnan(run(LaterStage::exclude, "var x, y; log(x) = 1; y = 9", {-4, 2}).residual));
}

TEST_P(Stages, ExcludeBySlopeNeedsAMonotoneFunctionWithoutAJump) {
  for (const char* rootless :
       {"var x in [0, 9]; 2*x - sin(x) + 0.1", "var x in [1, inf]; x^2 - x + 0.5",
        "var x in [-inf, 0]; sin(x) - 2*x + 0.1"})
    EXPECT_TRUE(succeeds(LaterStage::exclude_by_slope, rootless)) << rootless;
  for (const char* solvable :
       {"var x in [0, 9]; 2*x - sin(x) - 0.1", "var x in [-2, 2]; x^2 - 1",
        "var x in [1, 3]; tan(x) + 1", "var x in [1, 4]; x - if(x < 2, 0, 3)", "var x; x + 1e300"})
    EXPECT_FALSE(succeeds(LaterStage::exclude_by_slope, solvable)) << solvable;
}

TEST_P(Stages, ScreenPassesPointsWithinFiveDigitsOfARoot) {
  EXPECT_TRUE(succeeds(LaterStage::screen, "var x = 3; (x - 1)^2", {1 + 4e-6}));
  EXPECT_TRUE(succeeds(LaterStage::screen, "var x = 3; x^4", {1e-5}));
  EXPECT_TRUE(succeeds(LaterStage::screen, "var x = 3; if(x <= 1, x - 1, 5)", {1}));
  EXPECT_FALSE(succeeds(LaterStage::screen, "var x = 3; (x - 1)^2", {1 + 4e-5}));
  EXPECT_FALSE(succeeds(LaterStage::screen, "var x = 3; 1/(x - 1)", {1 + 1e-9}));
  EXPECT_FALSE(succeeds(LaterStage::screen, "var x = 3; if(x < 1, x - 2, x)", {1}));
}

TEST_P(Stages, DiagnoseNamesTheCause) {
  const auto cause = [&](const std::string& equations) {
    return run(LaterStage::diagnose, equations, {}, 1e38).status;
  };
  EXPECT_EQ(cause("var x = -1; sqrt(x) = 1"), Status::non_finite);
  EXPECT_EQ(cause("var x = 10; log(x)"), Status::non_finite);
  EXPECT_EQ(cause("var x, y; x + y = 1; x + y = 3"), Status::singular);
  EXPECT_EQ(cause("var x; 1e-30*x = 1e30"), Status::diverged);
  EXPECT_EQ(cause("var x; x^2 = 2"), Status::stalled);
}

TEST_P(Stages, FindBracketMeetsChangesOfSignInOrderOfDistance) {
  double passed = 0;
  for (const double place : {2.0, 1e-100, -40.0, 1e200}) {
    const StageEnd end =
        run(LaterStage::find_bracket,
            "var x = 1.4; sign(x - 2)*sign(x - 1e-100)*sign(x + 40)*sign(x - 1e200)", {}, passed++);
    ASSERT_EQ(end.status, Status::converged) << place;
    EXPECT_NE(end.x[0] < place, end.anchor[0] < place) << place;
  }
}

TEST_P(Stages, FindBracketKeepsToTheBoundsAndElseGivesItsBestPoint) {
  const StageEnd end = run(LaterStage::find_bracket, "var x = -1 in [-6, 3]; x^2 + 3*x = 28");
  EXPECT_EQ(end.status, Status::stalled);
  EXPECT_NEAR(end.residual, 10, 1e-9);
  // The poles on both bounds have the sign of the far side.
  EXPECT_TRUE(
      succeeds(LaterStage::find_bracket, "var x = 1.5 in [1, 2]; 1e-9/(1 - x) - 1/(x - 2)"));
}

TEST_P(Stages, NarrowBracketEndsAtTheRootWhateverItsSize) {
  for (const auto& [equations, root] :
       std::vector<std::pair<std::string, double>>{{"var x; x^2 = 2", std::numbers::sqrt2},
                                                   {"var x; log(x) = -500", std::exp(-500)},
                                                   {"var x; sign(x - 3)", 3},
                                                   {"var x; cbrt(x - 0.1)", 0.1},
                                                   {"var x; sqrt(1 - x^2) = 0.6", 0.8},
                                                   {"var x; sqrt(2 - x) + 1", 2}}) {
    const StageEnd end = run(LaterStage::narrow_bracket, equations, {1e-290}, 1e100);
    EXPECT_EQ(end.status, Status::converged) << equations;
    EXPECT_TRUE(agrees(end.x, {root}, 11)) << equations;
    EXPECT_LE(end.iterations, 64) << equations;
  }
  EXPECT_LE(run(LaterStage::narrow_bracket, "var x; x^2 = 2", {1}, 2).iterations, 8);
  options_.max_iterations = 3;
  EXPECT_EQ(run(LaterStage::narrow_bracket, "var x; x^2 = 2", {1}, 2).status,
            Status::max_iterations);
}

TEST_P(Stages, DescendCrossesMagnitudesAndSingularStarts) {
  for (const auto& [equations, root] : std::vector<std::pair<std::string, Point>>{
           {"var x = -1.2, y = 1; 10*(y - x^2); 1 - x", {1, 1}},
           {"var w, x; w = 2; 1/x = 1e20", {2, 1e-20}},
           {"var w, x = 300; w = 2; exp(x) = exp(1)", {2, 1}},
           {"var a = 1, b = 1e-3; a + b^3 = 10; a - b^3 = -6", {2, 2}}}) {
    const StageEnd end = run(LaterStage::descend, equations);
    EXPECT_EQ(end.status, Status::converged) << equations;
    EXPECT_TRUE(agrees(end.x, root, 6)) << equations;
  }
}

TEST_P(Stages, DescendSoonLeavesAMinimumThatIsNoRoot) {
  const StageEnd end = run(LaterStage::descend, "var x = 3, y = 2; x^2 + y^2 = 1; x + y = 3");
  EXPECT_EQ(end.status, Status::stalled);
  EXPECT_LE(end.iterations, 15);
}

TEST_P(Stages, LocateLeadsOffAPlateauAndIntoTheDomain) {
  EXPECT_NEAR(run(LaterStage::locate, "var x; exp(-(x - 900)^2) = 0.5").x[0],
              900 - std::sqrt(std::numbers::ln2), 0.1);
  EXPECT_THAT(run(LaterStage::locate, "var x, y; asin(x - 50) = 0; sqrt(-y) = 3").x,
              testing::Pointwise(testing::DoubleNear(0.1), Point{50, -9}));
  EXPECT_FALSE(succeeds(LaterStage::locate, "var x; exp(-x^2) = 2"));
}

TEST_P(Stages, RefineProvesWhatDoubleBlurs) {
  // log(1 + t) = t - t²/2 + …
  const StageEnd end = run(LaterStage::refine, "var x; exp(x) = 1 + 1e-13", {1.1e-13});
  ASSERT_EQ(end.status, Status::converged);
  EXPECT_LE(std::abs(end.x[0] - (1e-13L - 5e-27L)), end.anchor[0]);
  EXPECT_LE(end.anchor[0], 5e-24);
  EXPECT_FALSE(succeeds(LaterStage::refine, "var x; (x - 1)^2 + 1e-40", {1}));
}

INSTANTIATE_TEST_SUITE_P(Later, Stages, testing::Values("reference", "baseline", "avx2", "avx512"),
                         [](const auto& instance) { return instance.param; });

TEST(Restarts, DifferAndKeepToTheBoundsAndToHalfATurn) {
  using Vector = kernels::Array<double, 3>;
  const kernels::Bounds<Vector> bounds{
      {{0, 2, -HUGE_VAL}}, {{HUGE_VAL, 3, HUGE_VAL}}, {{HUGE_VAL, HUGE_VAL, 10}}};
  std::vector<Point> restarts;
  for (int index = 1; index <= kernels::most_restarts; ++index) {
    Vector restart = {};
    kernels::place_restart(bounds, Vector{{0, 2, 500}}, static_cast<double>(index), restart);
    const Point x = {restart[0], restart[1], restart[2]};
    EXPECT_TRUE(x[0] > 0 && x[1] >= 2 && x[1] <= 3 && std::abs(x[2] - 500) < 10 * std::numbers::pi)
        << index;
    EXPECT_THAT(restarts, Not(testing::Contains(x)));
    restarts.push_back(x);
  }
}

}  // namespace
}  // namespace manyroots::test
