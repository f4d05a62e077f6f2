// Each contractor alone must keep a planted root. The truth is worked out in long double.

#include <gtest/gtest.h>

#include "kernels/search/preimage.hpp"
#include "kernels/search/relaxation.hpp"
#include "tests/proof/random.hpp"

namespace manyroots::test::contractors {
namespace {

using kernels::Op;
using Range = kernels::Interval<double>;

#define MANYROOTS_LIST(name) Op::name,
const std::vector<Op> operations = {MANYROOTS_OPERATIONS(MANYROOTS_LIST)};
#undef MANYROOTS_LIST

double any_number(Random& random) {
  if (random.one_in(10)) return random.pick<double>({0, 1, -1, 2, 0.5, 3});
  if (random.one_in(8)) return random.sign() * random.log_uniform(1e-150, 1e150);
  return random.sign() * random.log_uniform(1e-2, 30);
}

/// The point is often an end, which leaves no room for a missing error term.
Range around(Random& random, double low, double high) {
  const auto reach = [&] {
    if (random.one_in(3)) return 0.0;
    if (random.one_in(20)) return HUGE_VAL;
    return random.log_uniform(1e-16, 4) * (random.one_in(2) ? 1 : std::abs(low));
  };
  return {low - reach(), high + reach()};
}

Range holding(Random& random, long double value) {
  const auto near = static_cast<double>(value);
  const long double doubt = 0x1p-60L * std::abs(value) + 1e-4000L;
  return around(random, near <= value - doubt ? near : std::nextafter(near, -HUGE_VAL),
                near >= value + doubt ? near : std::nextafter(near, HUGE_VAL));
}

bool keeps(const Range& range, double point) {
  return range.lower <= point && point <= range.upper;
}

/// An operation's value at a point, and ranges around that point.
struct PointInBox {
  double x;
  double y;
  long double value;
  Range a;
  Range b;
};

std::vector<PointInBox> points_in_boxes(Random& random, Op op, int tries) {
  std::vector<PointInBox> points;
  for (int k = 0; k < tries && op != Op::choose; ++k) {
    const double x = any_number(random);
    const double y = any_number(random);
    const long double value = kernels::apply<long double>(op, x, y, 0);
    if (std::abs(value) < 1e300)
      points.push_back({x, y, value, around(random, x, x), around(random, y, y)});
  }
  return points;
}

TEST(Contractors, PreimagesKeepTheOperands) {
  Random random(1);
  for (const Op op : operations) {
    for (const auto& [x, y, value, a, b] : points_in_boxes(random, op, 4000)) {
      // As in a sweep, z is within the operation's own range.
      const Range z = intersection(holding(random, value), kernels::apply(op, a, b, b));
      const auto narrowed = kernels::operand_count(op) == 1
                                ? kernels::Operands<double>{narrow_argument(op, z, a), b}
                                : narrow_operands(op, z, a, b, false, false);
      ASSERT_TRUE(keeps(narrowed.a, x) && keeps(narrowed.b, y))
          << kernels::name_of(op) << " at " << x << ", " << y;
    }
  }
}

TEST(Contractors, PreimagesOfPowersKeepTheBase) {
  Random random(2);
  for (int trial = 0; trial < 20'000; ++trial) {
    const int exponent = 2 + static_cast<int>(random.below(11));
    const double x = any_number(random);
    const long double value = std::pow(static_cast<long double>(x), exponent);
    if (!(std::abs(value) < 1e300)) continue;
    const Range a = around(random, x, x);
    const Range range = power_range(a, exponent);
    ASSERT_TRUE(range.lower <= value && value <= range.upper) << x << "^" << exponent;
    ASSERT_TRUE(keeps(narrow_base(holding(random, value), a, exponent), x)) << x << "^" << exponent;
  }
}

TEST(Contractors, PreimagesAreTight) {
  const auto expect = [](const Range& range, double low, double high) {
    EXPECT_NEAR(range.lower, low, 1e-11);
    EXPECT_NEAR(range.upper, high, 1e-11);
  };
  const double pi = std::acos(-1.0);
  expect(narrow_factor(Range(2, 4), Range(-0.5, 9), Range(-1, 2)), 1, 9);
  expect(narrow_base(Range(4, 9), Range(-1, 9), 2), 2, 3);
  expect(narrow_base(Range(-32, 243), Range(-9, 9), 5), -2, 3);
  expect(narrow_argument(Op::sin, Range(0.5, 1), Range(3, 10)), 13 * pi / 6, 17 * pi / 6);
  expect(narrow_argument(Op::tan, Range(-1, 1), Range(1, 5)), 3 * pi / 4, 5 * pi / 4);
  expect(narrow_argument(Op::cosh, Range(1, 1.25), Range(-9, 9)), -std::log(2), std::log(2));
  expect(narrow_argument(Op::asinh, Range(0, std::log(2)), Range(-9, 9)), 0, 0.75);
  expect(narrow_argument(Op::log2, Range(-1, 3), Range(-9, 9)), 0.5, 8);
  expect(narrow_power(Range(8, 27), Range(-9, 99), Range(1.5, 1.5)).a, 4, 9);
  const Range neither = narrow_condition(Range(0), Range(0, 1), Range(1), Range(-1));
  EXPECT_LT(neither.upper, neither.lower);
}

/// The form of an operation on two unknowns must hold its value at a point.
bool form_holds(const kernels::Plane<double>& plane, const Range& a, const Range& b, long double x,
                long double y, long double value) {
  using Form = kernels::LinearForm<double>;
  const Form first = Form::of_unknown(a);
  const Form second = Form::of_unknown(b);
  const Form form = Form::of(plane, first, second);
  const long double linear =
      form.centre + plane.by_a * (x - first.centre) + plane.by_b * (y - second.centre);
  return !(std::abs(value - linear) >
           (1 + 1e-9L) * (form.error + form.noise) + 1e-18L * form.spread);
}

TEST(Contractors, PlanesHoldTheirOperations) {
  Random random(3);
  for (const Op op : operations) {
    for (const auto& [x, y, value, a, b] : points_in_boxes(random, op, 3000)) {
      ASSERT_TRUE(form_holds(plane_of(op, a, b, false, false), a, b, x, y, value))
          << kernels::name_of(op) << " at " << x << ", " << y;
      const int exponent = 2 + static_cast<int>(random.below(6));
      ASSERT_TRUE(form_holds(power_plane(a, exponent), a, b, x, y,
                             std::pow(static_cast<long double>(x), exponent)))
          << x << "^" << exponent;
    }
  }
}

TEST(Contractors, APlaneIsAsThinAsTheCurvatureAllows) {
  // A chord of exp over ±r sags by r²/2, and the slab reaches half of that either way.
  const auto plane = plane_of(Op::exp, Range(-1e-3, 1e-3), Range(0), false, true);
  EXPECT_NEAR(plane.error, 2.5e-7, 1e-9);
}

using Relaxation = kernels::Relaxation<std::vector<double>, double>;

Relaxation relaxation_of(int n) {
  return {n, [](int count) { return std::vector<double>(count); }};
}

TEST(Contractors, TheRelaxationKeepsAPlantedPoint) {
  Random random(4);
  for (int trial = 0; trial < 4000; ++trial) {
    const int n = 2 + static_cast<int>(random.below(5));
    std::vector<double> point(n);
    for (double& t : point) t = random.one_in(3) ? random.sign() : random.uniform(-1, 1);
    Relaxation relaxation = relaxation_of(n);
    for (int i = 0; i < n; ++i) {
      const double scale = random.log_uniform(1e-100, 1e100);
      long double sum = 0;
      for (int j = 0; j < n; ++j) {
        relaxation.entry(i, j) = random.one_in(3) ? 0 : scale * random.uniform(-1, 1);
        sum += static_cast<long double>(relaxation.entry(i, j)) * point[j];
      }
      const double miss =
          random.one_in(2) ? 0 : random.sign() * scale * random.log_uniform(1e-12, 4);
      const auto value = static_cast<double>(miss - sum);
      const double slack = std::nextafter(static_cast<double>(std::abs(sum + value)), HUGE_VAL);
      ASSERT_TRUE(
          relaxation.end_row(i, value, random.one_in(20) ? HUGE_VAL : slack + 1e-18 * scale));
    }
    relaxation.factor();
    ASSERT_FALSE(relaxation.is_infeasible());
    for (int j = 0; j < n; ++j)
      ASSERT_TRUE(keeps(relaxation.narrow(j, Range(-1, 1), 0, 1), point[j]));
  }
}

TEST(Contractors, TheRelaxationUsesWhatRowsItCan) {
  // s + t + u = 0.5 and s - t - u = 0 fix s, whatever the third row is.
  Relaxation relaxation = relaxation_of(3);
  for (int j = 0; j < 3; ++j) {
    relaxation.entry(0, j) = 1;
    relaxation.entry(1, j) = j == 0 ? 1 : -1;
  }
  relaxation.end_row(0, -0.5, 0);
  relaxation.end_row(1, 0, 0);
  relaxation.end_row(2, 0, HUGE_VAL);
  relaxation.factor();
  const Range s = relaxation.narrow(0, Range(-1, 1), 0, 1);
  EXPECT_NEAR(s.lower, 0.25, 1e-9);
  EXPECT_NEAR(s.upper, 0.25, 1e-9);
}

}  // namespace
}  // namespace manyroots::test::contractors
