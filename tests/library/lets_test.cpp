#include <cmath>

#include "tests/support/support.hpp"

namespace manyroots::test {
namespace {

TEST(Lets, AreWorkedOutAtEachRoot) {
  const System system("param a, b = 10; var x = 1; let unused = a/0, y = b*x + pi; x^2 = a");
  const Point a = {4, -1, 0.25};
  const std::vector<Column> params = {Column::of(a), {}};
  const Batch batch{.rows = 3, .params = params};
  Solutions solutions = solve(system, {}, batch);
  const Lets lets(system, {"y"});
  Point values(3);
  lets.evaluate(batch, solutions.results(), values);
  EXPECT_NEAR(values[0], 20 + M_PI, 1e-9);
  EXPECT_TRUE(std::isnan(values[1]));
  EXPECT_NEAR(values[2], 5 + M_PI, 1e-9);
  values.pop_back();
  EXPECT_THAT(input_error([&] { lets.evaluate(batch, solutions.results(), values); }),
              HasSubstr("room for 2"));
  EXPECT_THAT(input_error([&] { return Lets(system, {"x"}); }), HasSubstr("It is an unknown"));
}

}  // namespace
}  // namespace manyroots::test
