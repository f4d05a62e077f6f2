#include <fmt/format.h>
#include <fmt/ranges.h>

#include <cmath>
#include <random>

#include "host/backends/reference/eigen_algebra.hpp"
#include "host/model/evaluator.hpp"
#include "kernels/driver/driver.hpp"
#include "kernels/driver/lane_engine.hpp"
#include "kernels/methods/all.hpp"
#include "tests/support/hard_cases.hpp"
#include "tests/support/support.hpp"

namespace manyroots::test {
namespace {

TEST(HardCases, AreSolvedOrRefusedByEveryMethod) {
  Options options;
  for (const std::string& method : method_names()) {
    options.method = method;
    expect_hard_cases(options, true);
  }
}

TEST(HardCases, AreSolvedInFloatAndOnTheReference) {
  Options options;
  options.precision = Precision::float32;
  expect_hard_cases(options, true);
  options = {};
  options.backend = Backend::reference;
  expect_hard_cases(options, true);
}

TEST(HardCases, NeverGiveAFalseRootWithOtherOptions) {
  for (const Precision precision : {Precision::float64, Precision::float32}) {
    Options options;
    options.precision = precision;
    options.stop = Stop::step;
    expect_hard_cases(options, false);
    options.safeguard = false;
    expect_hard_cases(options, false);
    options.stop = Stop::root;
    expect_hard_cases(options, false);
    options.max_iterations = 3;
    expect_hard_cases(options, false);
  }
}

TEST(HardCases, KeepTheDigitsThatTermsOfParamsCancel) {
  // From the series of each term.
  for (const auto& [equations, root] : std::vector<std::pair<std::string, double>>{
           {"param t = 1e-6; var r; r*(1 - cos(t)) = 1", 2e12 + 1.0 / 6},
           {"param t = 1e-3; var r; r*(1 - cos(t)) = 1", 2e6 + 1.0 / 6},
           {"param p = 1e-12; var n; (1 - p)^n = 0.5", std::log(0.5) / std::log1p(-1e-12)},
           {"param p = 1e-12, n = 1e12; var x; x = (1 - p)^n", std::exp(-1)},
           {"param a = 1e8; var x in [0, 2*a]; x = sqrt(a^2 + 1) - a", 5e-9},
           {"param t = 0; var x; x = 2 - (1 - exp(-t))", 2}}) {
    for (const Precision precision : {Precision::float64, Precision::float32}) {
      Options options;
      options.precision = precision;
      const Solutions solution = solve(System(equations), options);
      EXPECT_EQ(solution.status[0], Status::converged) << equations;
      EXPECT_TRUE(agrees(solution.x, {root}, precision == Precision::float32 ? 4 : 10))
          << equations;
    }
  }
}

TEST(StandardProblems, AllAreSolvedFromTheirStartsAndNearlyAllFromAfar) {
  int solved_from_afar = 0;
  for (const auto& line : data_lines("standard_problems.txt")) {
    const System system(line[1]);
    for (const double factor : {1, 10, 100}) {
      std::vector<Column> starts;
      for (const double start : system.default_starts())
        starts.push_back(Column::constant(factor * start));
      const Solutions solution = solve(system, {}, {.starts = starts});
      Point f(system.size());
      model::Evaluator<double>(system.model()).residual(solution.x, f);
      const bool solved =
          solution.status[0] == Status::converged &&
          std::ranges::all_of(f, [](double value) { return std::abs(value) < 1e-7; });
      EXPECT_TRUE(solved || factor > 1) << line[0];
      solved_from_afar += solved && factor > 1 ? 1 : 0;
    }
  }
  EXPECT_GE(solved_from_afar, 44);
}

TEST(Rescaling, RoundingThatMimicsARootOnAnAsymptoteIsSeenThrough) {
  const auto status_of = [](const std::string& equations, const Point& scales,
                            Precision precision) {
    std::vector<Column> params;
    for (const double scale : scales) params.push_back(Column::constant(scale));
    Options options;
    options.precision = precision;
    const System system("param a, b, c, d; " + equations);
    return solve(system, options, {.params = params}).status[0];
  };
  EXPECT_NE(status_of("var u = 3*a, v = 2*b; let x = u/a, y = v/b; c*(1/x + y - 1); d*(y - 1)",
                      {8.927589220491931e-20, 2234.754870993282, 4.106912144134035e-7,
                       1.284966355054989e-26},
                      Precision::float32),
            Status::converged);
  EXPECT_NE(
      status_of("var u = a, v = 2*b; let x = u/a, y = v/b; c*(exp(-x) + y - 0.3); d*(y - 0.3)",
                {3.5899787255715317e-23, 2.1678314917319053e-25, 8.900961443112717e29,
                 3737766.9710199274},
                Precision::float64),
      Status::converged);
}

TEST(Rescaling, AStepAwayFromTheMinimumBesideAPoleIsNoRoot) {
  // Times x - 1, the first equation is a sum of squares.
  const System system("param a; var u = 2*a, y = 2; let x = u/a; 1e-24/(x - 1) + x - 1 = 0; y = x");
  const Column sweep = Column::sweep(0.3, 77, 100);
  EXPECT_THAT(solve(system, {}, {.rows = 100, .params = {&sweep, 1}}).status,
              testing::Each(testing::Ne(Status::converged)));
}

TEST(Poles, NarrowerThanTheToleranceAreNoRoots) {
  const Column starts = Column::sweep(-3, 3, 50);
  // Times x - 1, each is a sum of squares.
  for (const char* text : {"var x; 1e-24/(x - 1) + x - 1", "var x; 1e-26/(x - 1) + x - 1"}) {
    EXPECT_THAT(solve(System(text), {}, {50, {&starts, 1}}).status,
                testing::Each(testing::Ne(Status::converged)))
        << text;
  }
}

TEST(Rescaling, NeverMakesAFalseSuccessAndKeepsWellConditionedRoots) {
  struct Case {
    std::string first;
    std::string second;
    Point start;
    /// Empty if there is none.
    Point root;
  };
  const std::vector<Case> cases = {{"x^2 + y - 11", "x + y^2 - 7", {2.5, 2.5}, {3, 2}},
                                   {"exp(x - 1) - y/2", "log(y/2) + x^3 - 1", {1.5, 1}, {1, 2}},
                                   {"x + y - 3", "x - 2*y", {10, -7}, {2, 1}},
                                   {"x^2 + y - 4", "x + y^2 + 3", {0.1, 1}, {}},
                                   {"exp(-x)", "y - 1", {1, 2}, {}},
                                   {"1/x + y - 1", "y - 1", {1e-9, 2}, {}},
                                   {"(x - y)^2 + 1e-9", "x + y - 2", {3, 2}, {}}};
  std::mt19937 random(2026);
  constexpr std::size_t rows = 200;
  for (const Case& c : cases) {
    const System system(fmt::format(
        "param a, b, c, d; var u = {}*a, v = {}*b; let x = u/a, y = v/b; c*({}); d*({})",
        c.start[0], c.start[1], c.first, c.second));
    Point scales(4 * rows);
    for (double& scale : scales)
      scale = std::pow(10, std::uniform_real_distribution(-30.0, 30.0)(random));
    std::vector<Column> params;
    for (std::size_t k = 0; k < 4; ++k)
      params.push_back(Column::of(std::span(scales).subspan(k), 4));
    for (const Precision precision : {Precision::float64, Precision::float32}) {
      Options options;
      options.precision = precision;
      const Solutions solutions = solve(system, options, {.rows = rows, .params = params});
      for (std::size_t row = 0; row < rows; ++row) {
        SCOPED_TRACE(fmt::format("{} in {}, scaled by {}", c.first, to_string(precision),
                                 fmt::join(std::span(scales).subspan(4 * row, 4), " ")));
        ASSERT_EQ(solutions.status[row] == Status::converged, !c.root.empty());
        if (c.root.empty()) continue;
        ASSERT_TRUE(agrees(solutions.row(row),
                           {c.root[0] * scales[4 * row], c.root[1] * scales[4 * row + 1]},
                           precision == Precision::float64 ? 10 : 4));
      }
    }
  }
}

TEST(Rounding, ThatBlursARootNeverPassesForDigits) {
  struct Case {
    std::string text;
    Precision precision;
    Point roots;
    double digits;
  };
  for (const Case& c : std::vector<Case>{
           {"var x; x^3 - 3*x^2 + 3*x - 1", Precision::float32, {1}, 4},
           {"var x; x^3 - 2.1*x^2 + 1.47*x - 0.343", Precision::float32, {0.7}, 4},
           {"var x; exp(x) = 1 + 1e-7", Precision::float64, {9.9999995000000333e-8}, 10}}) {
    Options options;
    options.precision = c.precision;
    const Column starts = Column::sweep(-3, 3, 301);
    const Solutions solutions = solve(System(c.text), options, {301, {&starts, 1}});
    for (std::size_t row = 0; row < 301; ++row) {
      ASSERT_EQ(solutions.status[row], Status::converged) << c.text << " " << row;
      ASSERT_TRUE(agrees(solutions.row(row), c.roots, c.digits)) << c.text << " " << row;
    }
  }
}

TEST(Rounding, ThatHidesAnAsymptoteBesideAnotherEquationMakesNoRoot) {
  Options options;
  options.precision = Precision::float32;
  const std::array starts = {Column::sweep(-2, 2, 25), Column::sweep(-2, 2, 25, 25)};
  EXPECT_THAT(solve(System("x + y = 2; exp(x - y) + x + y = 2"), options, {625, starts}).status,
              testing::Each(testing::Ne(Status::converged)));
}

TEST(Underflow, OfOneRowsParamsIsNoticed) {
  const Point a = {2, 1e-22, 1e-30, 3};
  const Column column = Column::of(a);
  Options options;
  options.precision = Precision::float32;
  EXPECT_TRUE(agrees(
      solve(System("param a; var x; x = a^2/a"), options, {.rows = 4, .params = {&column, 1}}).x, a,
      4));
}

TEST(Underflow, ThatDoesNoHarmLeavesTheRowToTheFirstPass) {
  Options options;
  options.precision = Precision::float32;
  const Column far = Column::sweep(10, 100, 50);
  const Solutions solutions = solve(System("param a; var x; x^2 + exp(-a^2) = 2"), options,
                                    {.rows = 50, .params = {&far, 1}});
  // A later stage would give the digits of a double.
  EXPECT_THAT(solutions.x,
              testing::Each(testing::ResultOf(
                  [](double x) { return x == static_cast<float>(x) && std::abs(x * x - 2) < 1e-4; },
                  true)));
}

TEST(StepRule, EndsAtAnExactRootEvenIfItsToleranceUnderflows) {
  Options options;
  options.stop = Stop::step;
  options.tol = 1e-200;
  EXPECT_EQ(solve(System("var x = 1; x = 1"), options).status[0], Status::converged);
}

TEST(Safeguards, HopelessSystemsStopEarlyAndKeepTheirBestPoint) {
  // Its enclosure over all numbers holds zero, so it is searched.
  const Solutions solution = solve(System("var x = 3; x^2 - 2*x + 2"));
  EXPECT_EQ(solution.status[0], Status::stalled);
  EXPECT_LT(solution.iterations[0], 220);
  EXPECT_NEAR(solution.residual[0], 1, 1e-3);
  EXPECT_EQ(solve(System("x + y = 1; x + y = 3")).status[0], Status::singular);
}

TEST(Safeguards, OffLeavesTheIterateAndNamesTheCause) {
  Options options;
  options.safeguard = false;
  options.method = "newton";
  const auto status = [&](const std::string& text) {
    return solve(System(text), options).status[0];
  };
  EXPECT_EQ(status("var x = 0; x^2 = 1"), Status::singular);
  EXPECT_EQ(status("var x = 10; log(x)"), Status::non_finite);
  EXPECT_EQ(status("var x = 10 in [0.5, 20]; log(x)"), Status::diverged);
  EXPECT_EQ(status("var x = 0; x^3 - 2*x + 2"), Status::max_iterations);
  EXPECT_EQ(status("var x = 3; (x - 1)^2"), Status::converged);
  options.max_iterations = 2;
  const Solutions cut_short = solve(System("var x = 1; x^2 = 2"), options);
  EXPECT_EQ(cut_short.status[0], Status::max_iterations);
  EXPECT_DOUBLE_EQ(cut_short.x[0], 17.0 / 12);
}

/// Its root is the upper bound, and a step from near its vertex goes far beyond.
struct WatchedEquations {
  using Ball = kernels::Ball<double>;

  static double inside(double x) {
    EXPECT_TRUE(x >= 0 && x <= 3) << x;
    return x;
  }
  static void residual(const Eigen::VectorXd& x, Eigen::VectorXd& f) {
    f[0] = std::pow(inside(x[0]) - 0.4, 2) - 6.76;
  }
  static void jacobian(const Eigen::VectorXd& x, Eigen::VectorXd& j) {
    j[0] = 2 * (inside(x[0]) - 0.4);
  }
  static void enclose_residual(const Eigen::VectorXd& x, auto& sink) {
    const Ball offset = Ball::exactly(inside(x[0])) - Ball::exactly(0.4);
    sink.residual(0, offset * offset - Ball::exactly(6.76));
  }
  static void enclose_jacobian(const auto& box, auto& sink) {
    inside(box[0].mid);
    sink.entry(0, 0, Ball(2) * (box[0] - Ball::exactly(0.4)));
    sink.residual(0, box[0]);
  }
};

TEST(Bounds, TheDriverNeverEvaluatesOutsideThemAndReachesARootOnOne) {
  for (int method = 0; method < kernels::Methods::count; ++method) {
    const auto rules = kernels::make_rules(5e-11, 0.0, 1e-12, 30, 0x1p-52, 1e308);
    kernels::LaneEngine engine(backends::EigenAlgebra<double>({1, 0, 0}), WatchedEquations{},
                               {.bounded = true}, rules);
    engine.bounds = {Eigen::VectorXd::Constant(1, 0), Eigen::VectorXd::Constant(1, 3)};
    kernels::State<Eigen::VectorXd, double> state{
        Eigen::VectorXd::Constant(1, 0.41), engine.vector(),
        kernels::code<double>(kernels::Phase::iterate), 0, 0};
    kernels::with_method(method, [&]<class Method>(Method) {
      while (kernels::take_turn<Method>(engine, state)) {
      }
    });
    // A root on a bound is proved by the stage that refines.
    EXPECT_EQ(state.status, kernels::code<double>(Status::stalled)) << method;
    EXPECT_NEAR(state.x[0], 3, 1e-10);
  }
}

}  // namespace
}  // namespace manyroots::test
