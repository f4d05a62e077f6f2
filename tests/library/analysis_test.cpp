#include <cmath>
#include <numbers>

#include "host/analysis/entropy.hpp"
#include "tests/support/support.hpp"

namespace manyroots::test {
namespace {

std::vector<Point> roots_in(const std::string& equations, double low, double high) {
  std::vector<Point> points;
  for (const Roots::Root& root : roots(System(equations), {{{"", low, high}}}).roots)
    points.push_back(root.x);
  return points;
}

void expect_points(const std::vector<Point>& actual, const std::vector<Point>& expected,
                   double digits = 10) {
  ASSERT_EQ(actual.size(), expected.size()) << testing::PrintToString(actual);
  for (const Point& point : expected) {
    EXPECT_TRUE(std::ranges::any_of(actual, [&](const Point& x) {
      return agrees(x, point, digits);
    })) << testing::PrintToString(point);
  }
}

TEST(Roots, FindsExactlyThePublishedOnes) {
  for (const auto& line : data_lines("all_roots.txt")) {
    SCOPED_TRACE(line[0]);
    const System system(line[0]);
    RootsRequest request;
    for (const std::string& side : split(line[1], " ")) {
      request.box.push_back(
          {system.unknowns()[request.box.size()], std::stod(side), std::stod(split(side, ":")[1])});
    }
    const Roots found = roots(system, request);
    std::vector<Point> actual;
    std::vector<Point> expected;
    for (const Roots::Root& root : found.roots) actual.push_back(root.x);
    for (const std::string& root : split(line[2], " or ")) expected.push_back(numbers(root));
    expect_points(actual, expected);
    EXPECT_TRUE(found.complete);
  }
}

TEST(Roots, KeepsCloseRootsApartAndAMultipleRootOnce) {
  expect_points(roots_in("(x - 1)*(x - 1.00000001)", -5, 5), {{1}, {1.00000001}});
  expect_points(roots_in("x^2 - 2.000001*x + 1.000001", -5, 5), {{1}, {1.000001}}, 9);
  expect_points(roots_in("x^3 - 4*x^2 + 5*x - 2", -5, 5), {{1}, {2}}, 5);
  expect_points(roots_in("x^3*(x - 0.3)^2", -5, 5), {{0}, {0.3}}, 5);
  expect_points(roots_in("exp(x) = 1 + 1e-10", -1, 1), {{9.9999999995e-11}});
  EXPECT_THAT(roots(System("(x - 1)^2*(x - 1.001)^2"), {{{"", 0, 2}}}).warnings,
              testing::IsEmpty());
  expect_points(roots_in("x^2 + y^2 = 1; y = 1", -2, 2), {{0, 1}}, 5);
  expect_points(roots_in("sin(x)^2", 1, 10),
                {{std::numbers::pi}, {2 * std::numbers::pi}, {3 * std::numbers::pi}}, 5);
}

TEST(Roots, FindsTheNeighboursThatARootHides) {
  expect_points(roots_in("(x - 1)*(x - 1.000001)*(x - 1.000002)", 0, 2),
                {{1}, {1.000001}, {1.000002}});
  expect_points(roots_in("(x - 300)*(x - 301)*(x - 302)", 0, 1e5), {{300}, {301}, {302}});
  expect_points(roots_in("x*(x - 1e-20)*(x + 1e-15)", -1e30, 1e30), {{0}, {1e-20}, {-1e-15}});
}

TEST(Roots, KeepsDenseDoubleRootsApartAndInTheBox) {
  const Roots found = roots(System("sin(x)^2"), {{{"", 1e6, 1'000'020}}});
  ASSERT_EQ(found.roots.size(), 7);
  EXPECT_NEAR(found.roots[0].x[0], 318'310 * std::numbers::pi, 1e-6);
  EXPECT_THAT(found.warnings, testing::IsEmpty());
  expect_points(roots_in("(x - 1.000005)^2", 0, 1), {});
}

TEST(Roots, SpansMagnitudesAndKeepsToTheBox) {
  expect_points(roots_in("(x - 1e-8)*(x - 1e-3)*(x - 50)*(x - 1e9)", 0, 1e10),
                {{1e-8}, {1e-3}, {50}, {1e9}});
  expect_points(roots_in("x*(x - 2)*(x - 2.001)", 0, 2), {{0}, {2}});
  expect_points(roots_in("x^2 + 1", -5, 5), {});
  expect_points(roots_in("(x^3 - 8)/(x - 2) = 12", -5, 5), {{-4}});
  EXPECT_EQ(roots_in("sin(x)", -1000, 1000).size(), 637);
}

TEST(Roots, ReportsAContinuumAndFewHits) {
  EXPECT_THAT(roots(System("max(abs(x - 1) - 0.001, 0)"), {{{"", 0.99, 1.01}}, 256}).warnings,
              testing::Contains(HasSubstr("continuum")));
  const Roots circle = roots(System("x^2 + y^2 = 1; (x^2 + y^2 - 1)*(x + 3)"), {{{"", -2, 2}}});
  ASSERT_THAT(circle.warnings, testing::Contains(HasSubstr("continuum")));
  EXPECT_LE(circle.roots.size(), 20);
  for (const Roots::Root& root : circle.roots)
    EXPECT_NEAR(std::hypot(root.x[0], root.x[1]), root.isolated ? 0 : 1, 1e-9);
  EXPECT_THAT(roots(System("sin(x)"), {{{"", -100, 100}}, 100, 0, 0}).warnings,
              testing::Contains(HasSubstr("few hits")));
}

TEST(Basins, ARootWithAZeroTakesAsManyIterationsAsItsMirrorImages) {
  BasinsRequest request;
  request.box = {{"", -2, 2}};
  request.width = request.height = 100;
  // Only the corners of the box break the symmetry of the three.
  const Basins found = basins(System("complex z; z^3 = 1"), request);
  EXPECT_NEAR(found.roots.front().mean_iterations, found.roots.back().mean_iterations, 0.15);
}

struct Picture {
  Basins basins;
  std::vector<std::int32_t> labels;
};

Picture picture_of(const std::string& equations, const Box& box, std::size_t width,
                   std::size_t height, const std::string& method = "newton", int threads = 0) {
  Picture picture;
  Options options;
  options.method = method;
  options.threads = threads;
  const auto keep = [&](const Basins& /*basins*/, const PixelRows& rows) {
    EXPECT_EQ(rows.first_row * width, picture.labels.size());
    picture.labels.insert(picture.labels.end(), rows.labels.begin(), rows.labels.end());
  };
  picture.basins = basins(System(equations), {box, width, height, keep}, options);
  return picture;
}

TEST(Basins, NewtonOnSquaresSplitsThePlaneIntoQuadrants) {
  const Picture picture =
      picture_of("var x, y; x^2 = 1; y^2 = 4", {{"x", -3, 1}, {"y", -2, 2}}, 400, 300);
  ASSERT_EQ(picture.basins.roots.size(), 4);
  const std::vector<Point> sorted = {{-1, -2}, {-1, 2}, {1, -2}, {1, 2}};
  for (std::size_t k = 0; k < 4; ++k) {
    EXPECT_EQ(picture.basins.roots[k].x, sorted[k]);
    EXPECT_EQ(picture.basins.roots[k].count, k < 2 ? 45000 : 15000);
  }
  for (std::size_t pixel = 0; pixel < picture.labels.size(); ++pixel)
    ASSERT_EQ(picture.labels[pixel], (pixel % 400 < 300 ? 0 : 2) + (pixel / 400 < 150 ? 1 : 0));
  EXPECT_EQ(picture.basins.basin_entropy, 0);
}

TEST(Basins, DoNotDependOnTheThreads) {
  const Picture alone = picture_of("complex z; z^3 = 1", {{"", -2, 2}}, 500, 333, "cm6", 1);
  const Picture shared = picture_of("complex z; z^3 = 1", {{"", -2, 2}}, 500, 333, "cm6", 3);
  EXPECT_EQ(alone.basins.roots.size(), 3);
  EXPECT_TRUE(alone.labels == shared.labels);
  EXPECT_EQ(alone.basins.boundary_entropy, shared.basins.boundary_entropy);
}

TEST(Basins, AMultipleRootIsOneRoot) {
  const Basins found = picture_of("complex z; z^2*(z - 1)^2", {{"", -2, 2}}, 40, 40, "cm6").basins;
  ASSERT_EQ(found.roots.size(), 2);
  EXPECT_EQ(found.roots[0].count + found.roots[1].count, 1600);
}

TEST(Basins, EntropyIsTheMeanOverBoxes) {
  // Three boxes: one pure, one split 10 to 15, and a narrow one split in five.
  std::vector<std::int32_t> labels;
  for (int row = 0; row < 5; ++row)
    labels.insert(labels.end(), {0, 0, 0, 0, 0, 0, 0, -1, -1, -1, row});
  analysis::EntropySums sums;
  sums.add(labels, 11);
  EXPECT_EQ(sums.boxes, 3);
  EXPECT_EQ(sums.mixed_boxes, 2);
  EXPECT_NEAR(sums.entropy, -0.4 * std::log(0.4) - 0.6 * std::log(0.6) + std::log(5), 1e-14);
}

TEST(Basins, TellCyclesFromDivergenceAndWandering) {
  // Newton's map for z³ - 2z + 2 swaps 0 and 1, and that cycle attracts.
  const Basins cycling = picture_of("complex z; z^3 - 2*z + 2", {{"", -0.05, 0.05}}, 10, 10).basins;
  EXPECT_EQ(cycling.orbits.cycle, 100);
  ASSERT_EQ(cycling.cycles.size(), 1);
  ASSERT_EQ(cycling.cycles[0].points.size(), 2);
  EXPECT_NEAR(cycling.cycles[0].points[0][0], 0, 1e-9);
  EXPECT_NEAR(cycling.cycles[0].points[1][0], 1, 1e-9);
  const Basins along =
      picture_of("param a; var x; x^3 - 2*x + a", {{"x", -0.01, 0.01}, {"a", 1.9999, 2.0001}}, 2, 1)
          .basins;
  ASSERT_EQ(along.cycles.size(), 1);
  EXPECT_NEAR(along.cycles[0].points[0].at(1), 2, 1e-9);
  EXPECT_EQ(picture_of("var x, y; cbrt(x); y", {{"", 1, 2}}, 10, 10).basins.orbits.diverge, 100);
  EXPECT_EQ(picture_of("var x, y; x^2 + 1; y", {{"", 1.01, 2}}, 10, 10).basins.orbits.wander, 100);
}

TEST(Basins, ReportAFixedPointThatIsNoRoot) {
  // Right of 1, Newton's step lands on 1. There F is 1, but so steep that the step is lost in
  // rounding.
  const Basins found =
      picture_of("var x, y; if(x > 1, x - 1, 1e30*(1 - x) + 1); y = 1", {{"", 2, 3}}, 4, 4).basins;
  EXPECT_TRUE(found.roots.empty());
  EXPECT_EQ(found.orbits.fixed_point, 16);
  ASSERT_EQ(found.cycles.size(), 1);
  EXPECT_EQ(found.cycles[0].points, (std::vector<Point>{{1, 1}}));
}

TEST(Basins, AParamAxisFollowsEachBranch) {
  for (const Box& box : {Box{{"x", -2, 2}, {"a", 0.5, 3}}, Box{{"a", 0.5, 3}, {"x", -2, 2}}}) {
    const Basins found = picture_of("param a; var x; x^2 = a", box, 300, 200).basins;
    ASSERT_EQ(found.roots.size(), 2);
    EXPECT_EQ(found.names, (std::vector<std::string>{"x", "a"}));
    EXPECT_EQ(found.roots[0].count, 30000);
    EXPECT_NEAR(found.roots[0].x[0], -std::sqrt(found.roots[0].x[1]), 1e-10);
  }
  EXPECT_EQ(picture_of("param a, b; var x; x^3 + a*x = b", {{"a", 1, 2}, {"b", -1, 1}}, 200, 200)
                .basins.roots.size(),
            1);
}

}  // namespace
}  // namespace manyroots::test
