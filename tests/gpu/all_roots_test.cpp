// Branch and prune with its boxes on a GPU.

#include <cmath>

#include "tests/stand_in/stand_in.hpp"
#include "tests/support/support.hpp"

namespace manyroots::test {
namespace {

class GpuAllRoots : public testing::Test {
 protected:
  void SetUp() override { stand_in::reset(); }
  void TearDown() override {
    EXPECT_THAT(stand_in::ledger().violations, testing::IsEmpty());
    EXPECT_EQ(stand_in::live_objects(), 0);
  }

  static RowRoots find(const std::string& equations, const Point& values,
                       const RootsRequest& request, Backend backend = Backend::cuda) {
    const std::array columns = {Column::of(values)};
    return roots_of_rows(System(equations), {values.size(), {}, columns}, request,
                         {.backend = backend, .threads = 1});
  }
};

TEST_F(GpuAllRoots, ProvesTheRootsOfEachRow) {
  Point a;
  for (int k = 0; k < 150; ++k) a.push_back(-1.49 + 0.02 * k);
  const RowRoots found = find("param a; var x; cos(x) = a", a, {{{"", -4, 4}}});
  EXPECT_EQ(found.plan.backend, Backend::cuda);
  EXPECT_THAT(found.complete, testing::Each(1));
  for (std::size_t row = 0; row < a.size(); ++row) {
    ASSERT_EQ(found.count(row), std::abs(a[row]) > 1 ? 0 : a[row] < std::cos(4.0) ? 4 : 2);
    if (found.count(row) == 2) {
      EXPECT_NEAR(found.x[found.first[row] + 1], std::acos(a[row]), 1e-12);
    }
  }
}

TEST_F(GpuAllRoots, SpendsEachRowsEffortAsTheCpuDoes) {
  // The lines meet a circle twice, but where a is 0 the second equation is the first.
  const std::string equations = "param a; var x, y; x^2 + y^2 = 2; x^2 + y^2 + a*(x - y) = 2";
  const RootsRequest request{{{"", -2, 2}}, 2, 0, 120};
  const RowRoots found = find(equations, {1, 0, 3}, request);
  EXPECT_THAT(found.complete, testing::ElementsAre(1, 0, 1));
  EXPECT_THAT(Point(found.x.end() - 4, found.x.end()),
              testing::Pointwise(testing::DoubleNear(1e-12), Point{-1, -1, 1, 1}));
  EXPECT_EQ(found.x, find(equations, {1, 0, 3}, request, Backend::cpu).x);
}

TEST_F(GpuAllRoots, ProvesThatOneSystemHasNoRoot) {
  const Roots found =
      roots(System("x^2 + y^2 = 1; x*y = 0.51"), {{{"", -2, 2}}}, {.backend = Backend::cuda});
  EXPECT_TRUE(found.complete && found.roots.empty());
  EXPECT_GT(found.boxes, 1);
  EXPECT_THAT(found.plan.description, testing::StartsWith("cuda"));
}

}  // namespace
}  // namespace manyroots::test
