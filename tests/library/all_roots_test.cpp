// A list that is called complete must hold every root that was planted.

#include <fmt/format.h>

#include <cmath>
#include <numbers>

#include "host/analysis/search_box.hpp"
#include "host/backends/cpu/isa.hpp"
#include "host/backends/tape_ranges.hpp"
#include "host/search/root_search.hpp"
#include "kernels/search/split.hpp"
#include "tests/proof/random.hpp"
#include "tests/support/support.hpp"

namespace manyroots::test::all_roots {
namespace {

/// Calls `check` with the options of the scalar engine, and of each kind of lanes.
template <class Check>
void on_each_engine(const Check& check) {
  check(Options{.backend = Backend::reference, .threads = 1});
  for (const cpu::Isa isa : cpu::usable_isas()) {
    SCOPED_TRACE(cpu::isa_key(isa));
    const ScopedVariable variable("MANYROOTS_ISA", std::string(cpu::isa_key(isa)));
    check(Options{.backend = Backend::cpu, .threads = 1});
  }
}

Batch batch_of(const std::vector<Point>& params, std::vector<Column>& columns) {
  for (const Point& values : params) columns.push_back(Column::of(values));
  return {params[0].size(), {}, columns};
}

TEST(AllRoots, PublishedSystemsAreCompleteWithTheirCounts) {
  for (const auto& line : data_lines("counted_roots.txt")) {
    SCOPED_TRACE(line[0]);
    const System system(line[1]);
    RootsRequest request;
    const std::vector<std::string> sides = split(line[2], " ");
    for (const std::string& side : sides) {
      request.box.push_back({sides.size() == 1 ? "" : system.unknowns()[request.box.size()],
                             std::stod(side), std::stod(split(side, ":")[1])});
    }
    const Roots found = roots(system, request);
    EXPECT_TRUE(found.complete);
    EXPECT_EQ(found.roots.size(), std::stoul(line[3]));
    for (const Roots::Root& root : found.roots) EXPECT_GT(root.hits, 0);
  }
}

/// Pairs in [-2, 3]: close together, on a face, on the first cut, and at zero.
std::vector<Point> planted_pairs(Random& random, std::size_t rows, std::size_t pairs) {
  const std::vector<double> ends = analysis::search_ends(System("x"), {{"", -2, 3}});
  const double cut = kernels::split_point(kernels::Interval<double>(ends[0], ends[1]));
  std::vector<Point> params(2 * pairs);
  for (std::size_t k = 0; k < rows * pairs; ++k) {
    const double first =
        random.one_in(2) ? random.pick<double>({-2, 3, 0, cut}) : random.uniform(-2, 3);
    const double gap = random.log_uniform(1e-11, 1);
    params[k % pairs * 2].push_back(first);
    params[k % pairs * 2 + 1].push_back(first > 0 ? first - gap : first + gap);
  }
  return params;
}

/// Each unknown has one of two params as its value, so a row has 2ⁿ roots.
void expect_planted_pairs(const std::string& equations, double least_complete) {
  SCOPED_TRACE(equations);
  const System system(equations);
  const std::size_t n = system.size();
  Random random(n);
  const std::vector<Point> params = planted_pairs(random, 400 / n / n, n);
  std::vector<Column> columns;
  const Batch batch = batch_of(params, columns);
  on_each_engine([&](const Options& options) {
    const RowRoots found = roots_of_rows(system, batch, {{{"", -2, 3}}, 1, 0, 3000}, options);
    for (std::size_t row = 0; row < batch.rows; ++row) {
      if (found.complete[row] == 0) continue;
      ASSERT_EQ(found.count(row), 1 << n) << "row " << row;
      std::vector<bool> seen(1 << n);
      for (std::size_t k = found.first[row]; k < found.first[row + 1]; ++k) {
        std::size_t corner = 0;
        for (std::size_t j = 0; j < n; ++j) {
          const double x = found.x[k * n + j];
          const bool is_second =
              std::abs(x - params[2 * j + 1][row]) < std::abs(x - params[2 * j][row]);
          ASSERT_NEAR(x, params[2 * j + (is_second ? 1 : 0)][row], 5e-11 * std::abs(x) + 1e-24);
          corner = 2 * corner + (is_second ? 1 : 0);
        }
        seen[corner] = true;
      }
      ASSERT_THAT(seen, testing::Each(true)) << "row " << row;
    }
    EXPECT_GE(std::ranges::count(found.complete, 1),
              least_complete * static_cast<double>(batch.rows));
  });
}

TEST(AllRoots, ClosePairsOnFacesAndCutsAreNeverDropped) {
  expect_planted_pairs("param a, b; var x; (x - a)*(x - b)*exp(x)", 1);
  // Rounding hides the dip between roots that are under 1e-7 apart.
  expect_planted_pairs("param a, b; var x; x^2 - (a + b)*x + a*b", 0.55);
  expect_planted_pairs(
      "param a, b, c, d; var x, y; let p = (x - a)*(x - b), q = (y - c)*(y - d); p + q; p - 2*q",
      0.5);
}

TEST(AllRoots, RootsBesidePolesJumpsAndDomainEdgesAreNeverDropped) {
  expect_planted_pairs("param a, b; var x; (x - a)*(x - b)/(x - (a + b)/2)", 0.95);
  expect_planted_pairs("param a, b; var x; 1/(x - (a + b)/2)^2 = 4/(a - b)^2", 0.95);
  expect_planted_pairs("param a, b; var x; if(x < (a + b)/2, x - min(a, b), x - max(a, b))", 0.95);
  expect_planted_pairs("param a, b; var x; abs(x - (a + b)/2) = abs(a - b)/2", 0.95);
  expect_planted_pairs("param a, b; var x; let d = (a - b)^2; sqrt(d + (x - a)*(b - x)) = sqrt(d)",
                       0.95);
  expect_planted_pairs("param a, b; var x; log(1 + (x - a)*(x - b)/(a - b)^2)", 0.95);
}

std::string random_expression(Random& random, int depth) {
  if (depth == 0) return random.pick<std::string>({"u", "v", "u", "v", "0.3", "2", "(-1.7)"});
  const std::string a = random_expression(random, depth - 1);
  const std::string b = random_expression(random, static_cast<int>(random.below(depth)));
  if (random.one_in(3)) {
    return random.pick<std::string>({"sin", "cos", "tan", "exp", "log", "sqrt", "abs", "atan",
                                     "tanh", "sinh", "cosh", "asin", "cbrt", "erf", "sign",
                                     "floor"}) +
           "(" + a + ")";
  }
  return fmt::format(
      fmt::runtime(random.pick<std::string>(
          {"({0} + {1})", "({0} - {1})", "({0}*{1})", "({0}*{1})", "({0}/{1})", "({0}^3 + {1}^2)",
           "({0}^{1})", "min({0}, {1})", "atan2({0}, {1})", "hypot({0}, {1})",
           "if(u < v, {0}, {1})", "if({1} < 0.5, log({0}), {1})"})),
      a, b);
}

TEST(AllRoots, APlantedRootOfRandomEquationsIsListedOrLeftUndecided) {
  Random random(7);
  std::size_t listed = 0;
  const char* wanted = std::getenv("MANYROOTS_SEARCH_SYSTEMS");
  const int systems = wanted != nullptr ? std::stoi(wanted) : 25;
  for (int trial = 0; trial < systems; ++trial) {
    const std::string equations = fmt::format(
        "param a, b; var x, y; let f(u, v) = u + {}; let g(u, v) = {} - v; "
        "f(x, y) = f(a, b); g(x, y) = g(a, b)",
        random_expression(random, 3), random_expression(random, 3));
    SCOPED_TRACE(equations);
    const System system(equations);
    std::vector<Point> params(2);
    for (int k = 0; k < 32; ++k) params[k % 2].push_back(random.uniform(-2, 3));
    std::vector<Column> columns;
    const Batch batch = batch_of(params, columns);
    on_each_engine([&](const Options& options) {
      Plan unused;
      search::SearchPlan plan(system.model(), batch, options, false, unused);
      search::Findings found =
          search::RootSearch(plan, 1, 0, false).run(batch, Point{-2, -2, 3, 3}, 200, {});
      backends::TapeRanges<double> ranges(system.model());
      for (std::uint32_t row = 0; row < batch.rows; ++row) {
        const Point root = {params[0][row], params[1][row]};
        bool is_defined = true;
        ranges.load(batch, row);
        ranges.enclose_over(root, root,
                            [&](const auto& f) { is_defined &= f.defined && !f.empty; });
        bool is_listed = false;
        for (std::size_t k = 0; k < found.roots.size(); ++k) {
          const double* x = found.roots[k];
          is_listed |= found.roots.rows[k] == row && std::abs(x[0] - root[0]) <= x[2] &&
                       std::abs(x[1] - root[1]) <= x[3];
        }
        const auto holds_root = [&](const Point& e) {
          return e[0] <= root[0] && root[0] <= e[2] && e[1] <= root[1] && root[1] <= e[3];
        };
        ASSERT_TRUE(!is_defined || is_listed ||
                    std::ranges::any_of(found.undecided[row].all(), holds_root))
            << "at " << root[0] << ", " << root[1];
        listed += is_listed && options.backend == Backend::reference ? 1 : 0;
      }
    });
  }
  EXPECT_GT(listed, systems * 3);
}

TEST(AllRoots, ProvesThatPolesJumpsAndNearMissesAreNoRoots) {
  for (const char* equations :
       {"1/(x - 1)", "if(x < 1, x - 2, x)", "sign(x) + 0.5", "x^2 + 1e-40", "tan(x)^2 + 1/cos(x)^2",
        "sqrt(x - 1) + 1e-9", "x^2 + y^2 = 1; x*y = 0.51", "gamma(x)^2 + 1"}) {
    const Roots found = roots(System(equations), {{{"", 0.1, 5}}});
    EXPECT_TRUE(found.complete && found.roots.empty()) << equations;
  }
}

TEST(AllRoots, KeepsRootsApartThatAStartCannot) {
  const Roots found = roots(System("(x - 1)*(x - 1 - 2e-12)"), {{{"", 0, 2}}});
  EXPECT_TRUE(found.complete);
  ASSERT_EQ(found.roots.size(), 2);
  EXPECT_NEAR(found.roots[1].x[0] - found.roots[0].x[0], 2e-12, 1e-15);
}

TEST(AllRoots, AnUnknownWithoutASideMayTakeAnyValue) {
  const Roots found = roots(System("x^2 = 4; y*x = 1e12"), {{{"x", -3, 3}}});
  EXPECT_TRUE(found.complete);
  ASSERT_EQ(found.roots.size(), 2);
  EXPECT_EQ(found.roots[0].x, (Point{-2, -5e11}));
}

TEST(AllRoots, SaysWhereItIsUndecided) {
  const Roots twice = roots(System("(x - 1)^2*(x + 2)"), {{{"", -5, 5}}});
  EXPECT_FALSE(twice.complete || twice.ran_out);
  EXPECT_EQ(twice.roots.size(), 2);
  ASSERT_EQ(twice.undecided.size(), 1);
  EXPECT_NEAR(twice.undecided[0][0].low, 1, 1e-6);
  EXPECT_NEAR(twice.undecided[0][0].high, 1, 1e-6);

  const Roots circle = roots(System("(x^2 + y^2 - 1)*(x - 3); (x^2 + y^2 - 1)*(y - 3)"),
                             {{{"", -4, 4}}, 64, 0, 20'000});
  EXPECT_TRUE(circle.ran_out && !circle.complete);
  ASSERT_EQ(circle.undecided.size(), 1);
  for (const Side& side : circle.undecided[0]) {
    EXPECT_THAT(-side.low, testing::AllOf(testing::Ge(1), testing::Lt(1.1)));
    EXPECT_THAT(side.high, testing::AllOf(testing::Ge(1), testing::Lt(1.1)));
  }
  EXPECT_EQ(circle.roots.back().x, (Point{3, 3}));

  const Roots pole = roots(System("x = tan(pi/2)"), {{{"", -9, 9}}});
  EXPECT_TRUE(pole.roots.empty() && !pole.complete && !pole.ran_out);

  const Roots unproved = roots(System("x^2 = 2"), {.box = {{"", 0, 2}}, .max_boxes = 0});
  EXPECT_FALSE(unproved.complete);
  EXPECT_EQ(unproved.roots.size(), 1);
  EXPECT_EQ(unproved.undecided.at(0)[0].high, 2);
}

TEST(AllRoots, CountsTheZerosOfASpecialFunction) {
  // Abramowitz and Stegun, table 9.5.
  const Roots found = roots(System("besselj(0, x)"), {{{"", 0, 20}}});
  EXPECT_TRUE(found.complete);
  ASSERT_EQ(found.roots.size(), 6);
  EXPECT_NEAR(found.roots[5].x[0], 18.0710639679, 1e-9);
}

TEST(AllRoots, ARowDependsNeitherOnThreadsNorOnOtherRows) {
  // Where a is 0 the roots are a continuum, and the effort runs out.
  const System system("param a; var x, y; sin(3*x) = y; a*(x*y - 0.1) + sin(3*x) - y");
  Point a;
  for (int k = 0; k < 1200; ++k) a.push_back(k % 300 == 7 ? 0 : k == 500 ? NAN : 1.0 + k);
  const RootsRequest request{{{"", -2, 2}}, 4, 0, 2000};
  const auto find = [&](std::span<const double> values, int threads) {
    const std::array columns = {Column::of(values)};
    return roots_of_rows(system, {values.size(), {}, columns}, request, {.threads = threads});
  };
  const RowRoots all = find(a, 1);
  const RowRoots shared = find(a, 3);
  EXPECT_EQ(all.x, shared.x);
  EXPECT_EQ(all.complete, shared.complete);
  EXPECT_EQ(std::ranges::count(all.complete, 0), 5);
  EXPECT_EQ(all.count(500), 0);
  for (const std::size_t row : {6, 307, 1199}) {
    EXPECT_EQ(find({&a[row], 1}, 1).x,
              Point(all.x.data() + 2 * all.first[row], all.x.data() + 2 * all.first[row + 1]));
  }
}

TEST(AllRoots, AGenerationTooLargeForMemoryIsSearchedInParts) {
  const double end = 2.5e6;
  const std::array columns = {Column::constant(0.5)};
  const RowRoots found = roots_of_rows(System("param a; var x; sin(x) = a"), {1, {}, columns},
                                       {.box = {{"", 0, end}}, .max_boxes = 100'000'000});
  const auto turns = [&](double phase) {
    return std::floor((end - phase) / (2 * std::numbers::pi)) + 1;
  };
  ASSERT_GT(found.count(0), search::largest_generation(1));
  EXPECT_EQ(found.count(0), turns(std::numbers::pi / 6) + turns(5 * std::numbers::pi / 6));
  EXPECT_EQ(found.complete[0], 1);
}

TEST(AllRoots, BoundsMayDependOnTheRow) {
  const Point top = {0.5, 1, 7, -3};
  const std::array columns = {Column::of(top)};
  const RowRoots found = roots_of_rows(System("param top; var x in [0, top]; x*(x - 1)*(x - 2)"),
                                       {4, {}, columns}, {});
  EXPECT_EQ(found.x, (Point{0, 0, 1, 0, 1, 2}));
  EXPECT_THAT(found.complete, testing::Each(1));
}

TEST(AllRoots, ABoundAtAPoleOrAJumpMakesNoFalseClaim) {
  const System pole("param a = 0; var x = 30 in [0, 1/a]; x^5 = 1");
  EXPECT_EQ(roots(pole, {{{"", 0, 5}}}).roots.size(), 1);
  Solutions unread(1, 1);
  EXPECT_EQ(Solver(pole, {.max_iterations = 1}).solve({}, unread.results()).no_root, 0);
  const Point a = {0, 4, 6};
  const std::array columns = {Column::of(a)};
  EXPECT_EQ(roots_of_rows(pole, {1, {}, columns}, {{{"", 0, 5}}}).count(0), 1);
  const System jump("param a; var x in [0, ceil(a/2)]; x = 2.5");
  EXPECT_THAT(roots_of_rows(jump, {3, {}, columns}, {}).first, testing::ElementsAre(0, 0, 0, 1));
}

TEST(AllRoots, HoldsForHugePowersAndMixedUnits) {
  // With t = 62500 (x - 1) this is nearly exp(t) - 1.6 t = 0.95, whose left side falls to 0.85.
  const Roots power =
      roots(System("(x^250)^250 + 100000*(1 - x) = 0.95"), {{{"", 0.9999, 1.0001}}});
  EXPECT_TRUE(power.complete);
  EXPECT_EQ(power.roots.size(), 2);
  const Roots moles =
      roots(System("n = 6.022e23*y; y^2 + y = 0.75"), {{{"n", 0, 1e24}, {"y", 0, 1}}});
  EXPECT_TRUE(moles.complete);
  EXPECT_EQ(moles.roots.at(0).x[1], 0.5);
}

TEST(AllRoots, MultipleRootsAreFencedInWithLittleEffort) {
  const Roots triple = roots(System("tan(x) = x"), {{{"", -20, 20}}});
  EXPECT_EQ(triple.roots.size(), 11);
  EXPECT_FALSE(triple.ran_out);
  const Roots doubles = roots(System("sin(x)^2"), {{{"", 1, 10}}});
  EXPECT_EQ(doubles.undecided.size(), 3);
}

TEST(AllRoots, AnAsymptoteIsFencedInWithLittleEffort) {
  // Each is within rounding of zero from x = 40 on. The last has one root, at x = 3.
  for (const char* equations :
       {"tanh(x) = 1", "1/(1 + exp(-x)) = 1", "tanh(x) = 1; y = x^2/200", "(x - 3)*exp(-x^2)"}) {
    SCOPED_TRACE(equations);
    on_each_engine([&](const Options& options) {
      const Roots found = roots(System(equations), {.box = {{"", 0, 100}}}, options);
      EXPECT_FALSE(found.complete || found.ran_out);
      EXPECT_LT(found.boxes, 200);
      EXPECT_LT(found.summary.rows(), 100);
      ASSERT_EQ(found.roots.size(), equations[0] == '(' ? 1 : 0);
      ASSERT_EQ(found.undecided.size(), 1);
      EXPECT_GT(found.undecided[0][0].low, 10);
      EXPECT_EQ(found.undecided[0][0].high, 100);
    });
  }
}

TEST(AllRoots, AFlatEquationDoesNotStopTheOthersFromExcludingABox) {
  EXPECT_TRUE(
      roots(System("tanh(x) = 1; y*y - 2*y + 1.01 + 0*x"), {.box = {{"", -100, 100}}}).complete);
}

TEST(AllRoots, StartsThatEndInNearMissesAreFew) {
  // The difference is exp(-x), which the rounding of either side hides from x = 20 on.
  const Roots found = roots(System("cosh(x) = sinh(x)"), {.box = {{"", 20, 50}}, .max_boxes = 100});
  EXPECT_TRUE(found.roots.empty());
  EXPECT_GT(found.summary.near_misses, 0);
  EXPECT_LT(found.summary.rows(), 1000);
}

TEST(AllRoots, StabilityGoesByTheEigenvalues) {
  const auto stable_of = [](const std::string& equations) {
    std::vector<bool> marks;
    for (const Roots::Root& root :
         roots(System(equations), {.box = {{"", -30, 30}}, .stability = true}).roots)
      marks.push_back(root.stable);
    return marks;
  };
  EXPECT_EQ(stable_of("x - x^3"), (std::vector{true, false, true}));
  // A saddle and a centre; then Lorenz's two foci, which are stable below r = 24.74.
  EXPECT_EQ(stable_of("x*(1 - y); y*(x - 1)"), (std::vector{false, false}));
  const std::string lorenz = "var x, y, z; 10*(y - x); x*(r - z) - y; x*y - 8*z/3";
  EXPECT_EQ(stable_of("const r = 24; " + lorenz), (std::vector{true, false, true}));
  EXPECT_EQ(stable_of("const r = 25; " + lorenz), (std::vector{false, false, false}));
}

}  // namespace
}  // namespace manyroots::test::all_roots
