#include <fmt/format.h>

#include <cmath>
#include <random>

#include "tests/support/support.hpp"

namespace manyroots::test {
namespace {

using testing::DoubleNear;
using testing::Each;
using testing::ElementsAre;
using testing::Pointwise;

struct Fits : Solutions {
  Point rss;
  Point errors;
  Point standard_errors;
  Point covariance;
  Summary summary;

  explicit Fits(const System& system, Options options = {}, const Batch& batch = {})
      : Solutions(system.size(), batch.rows),
        rss(batch.rows),
        errors(x.size()),
        standard_errors(x.size()),
        covariance(x.size() * n) {
    options.fit = true;
    Results all = results();
    all.error = errors;
    all.rss = rss;
    all.standard_errors = standard_errors;
    all.covariance = covariance;
    summary = Solver(system, options).solve(batch, all);
  }
};

std::vector<Column> columns_of_rows(const Point& values, std::size_t width) {
  std::vector<Column> columns;
  for (std::size_t k = 0; k < width; ++k)
    columns.push_back(Column::of(std::span(values).subspan(k), width));
  return columns;
}

class Fit : public testing::TestWithParam<Backend> {
 protected:
  static Fits fit(const std::string& equations, Options options = {}) {
    options.backend = GetParam();
    return Fits{System(equations), options};
  }

  /// The true minimum must be within the proved error, and that within the tolerance.
  static void expect_minimum(const std::string& equations, const std::vector<long double>& truth) {
    const Fits found = fit(equations);
    ASSERT_EQ(found.status[0], Status::converged) << equations;
    for (std::size_t i = 0; i < truth.size(); ++i) {
      EXPECT_LE(std::abs(found.x[i] - truth[i]), found.errors[i]) << equations;
      EXPECT_LE(found.errors[i], 5e-11 * std::abs(found.x[i]) + 1e-23) << equations;
    }
  }
};

INSTANTIATE_TEST_SUITE_P(On, Fit, testing::Values(Backend::reference, Backend::cpu),
                         [](const auto& tested) { return std::string(to_string(tested.param)); });

TEST_P(Fit, MeetsTheCertifiedValuesOfNistFromBothStarts) {
  std::vector<std::string> problems =
      split(read_file(MANYROOTS_SOURCE_FOLDER "/tests/data/nist_regressions.txt"), "\n## ");
  problems.erase(problems.begin());
  ASSERT_EQ(problems.size(), 27U);
  for (const std::string& problem : problems) {
    const std::vector<std::string> lines = split(problem, "\n");
    const auto line = [&](int k) { return numbers(lines[k].substr(lines[k].find(':') + 2)); };
    const System system("#" + problem);
    // Recording the long ones would take seconds.
    if (GetParam() == Backend::cpu && system.equation_count() > 40) continue;
    Point starts = line(1);
    for (const double start : line(2)) starts.push_back(start);
    const std::size_t n = system.size();
    const Fits found(system, {.backend = GetParam()}, {2, columns_of_rows(starts, n)});
    SCOPED_TRACE(lines[0]);
    EXPECT_THAT(found.status, Each(Status::converged));
    for (std::size_t row = 0; row < 2; ++row) {
      EXPECT_TRUE(agrees(found.row(row), line(3), 10));
      EXPECT_TRUE(agrees(std::span(found.standard_errors).subspan(row * n, n), line(4), 5));
      EXPECT_NEAR(found.rss[row] / line(5)[0], 1, 1e-6);
    }
  }
}

// The line through (0, 1), (1, 3), (2, 2), (3, 5) is 1.1 + 1.1 t.
constexpr const char* four_points = "; a = 1; a + b = 3; a + 2*b = 2; a + 3*b = 5";

TEST_P(Fit, GivesTheTextbookLineAndItsCovariance) {
  expect_minimum(std::string("var a, b") + four_points, {1.1L, 1.1L});
  const Fits found = fit(std::string("var a, b") + four_points);
  EXPECT_NEAR(found.rss[0], 2.7, 1e-13);
  EXPECT_NEAR(found.residual[0], 1.3, 1e-13);
  EXPECT_THAT(found.covariance, Pointwise(DoubleNear(1e-13), {0.945, -0.405, -0.405, 0.27}));
}

TEST_P(Fit, ProvesMinimaOnBounds) {
  // With b given, a is 2.75 - 1.5 b; with a given, b is (22 - 6a)/14.
  expect_minimum(std::string("var a, b = 0 in [0, 0.7]") + four_points, {1.7L, 0.7L});
  expect_minimum(std::string("var a = 9 in [2, inf], b") + four_points, {2, 10.0L / 14});
  expect_minimum(std::string("var a in [2, 3], b in [1, 2]") + four_points, {2, 1});
  expect_minimum(std::string("var a = 0 in [0, 9], b = 0 in [0, 9]") + four_points, {1.1L, 1.1L});
  expect_minimum("var x in [0, inf]; x = -1; x = -2", {0});
  // The slope is zero on the bound.
  expect_minimum("var a, c in [0, inf]; for t in 1..4: a*t + c = 2*t", {2, 0});
  // The Hessian is negative, and the slope alone makes it a minimum.
  expect_minimum("var x = 0.1 in [-0.5, 0.5]; x^2 = 4; x^2 = 5", {0.5L});
}

TEST_P(Fit, AnUnknownThatItsBoundsFixIsNotFitted) {
  const Fits found = fit(std::string("var a = 0 in [0, 0], b") + four_points);
  const double rss = 39 - 22.0 * 22 / 14;
  EXPECT_THAT(found.standard_errors, Pointwise(DoubleNear(1e-13), {0.0, std::sqrt(rss / 3 / 14)}));
}

TEST_P(Fit, ProvesFitsToDataWithoutNoise) {
  std::vector<DataColumn> data = {{"t", {}}, {"decay", {}}, {"peak", {}}};
  for (int t = 0; t < 12; ++t) {
    data[0].values.push_back(t);
    data[1].values.push_back(2 * std::exp(-0.3 * t));
    data[2].values.push_back(2 * std::exp(-0.3 * std::pow(t, 4)));
  }
  // The offset is of the size of the data's rounding, and the peak's tail underflows.
  for (const char* equation : {"A*exp(-k*t[j]) + c = decay[j]", "A*exp(-k*t[j]^4) + c = peak[j]"}) {
    for (const char* bounds : {"", " in [0, inf]"}) {
      const std::string text = fmt::format(
          "data t, decay, peak; var A, k = 0.5, c{}; for j in 1..12: {}", bounds, equation);
      const Fits found(System::with_data(text, data), {.backend = GetParam()});
      EXPECT_EQ(found.status[0], Status::converged) << text;
      EXPECT_THAT(found.x, Pointwise(DoubleNear(1e-14), {2.0, 0.3, 0.0})) << text;
    }
  }
}

TEST_P(Fit, ClaimsNoStationaryPointThatIsNotAStrictMinimum) {
  for (const char* equations : {
           "var x = 0; x^2 = 1; x^2 = 2",                      // a maximum
           "var x = 0, y = 0; x*y = 1; x = 0.5*y; y = 0.5*x",  // a saddle
           "var x = 0; x^3 = 1; x^3 = 2",                      // an inflection
           "var x = 0 in [0, 9]; x^2 = 1; x^2 = 2",            // a maximum on a bound
           "var x = 0; x = 0; if(x > 0, 0, 1) = 0",            // beside a jump down
           "var x = 0 in [0, 9]; x = -1; if(x > 0, 0, 9) = 0",
       })
    EXPECT_NE(fit(equations, {.safeguard = false}).status[0], Status::converged) << equations;
  EXPECT_NEAR(std::abs(fit("var x = 0; x^2 = 1; x^2 = 2").x[0]), std::sqrt(1.5), 1e-10);
}

TEST_P(Fit, NamesTheUnknownsThatTheDataDoNotDetermine) {
  const auto expect_open = [](const std::string& equations, unsigned long unknowns) {
    const Fits found = fit(equations);
    EXPECT_EQ(found.summary.count(Status::singular), 1U) << equations;
    EXPECT_EQ(found.summary.undetermined.to_ulong(), unknowns) << equations;
    for (std::size_t i = 0; i < found.n; ++i)
      EXPECT_EQ(std::isinf(found.standard_errors[i]), (unknowns >> i & 1U) != 0) << equations;
  };
  expect_open("var a, b, c; for t in 1..5: a*b*t + c = t^2", 0b011);
  // No amplitude, and so no rate; and a rate without end.
  expect_open("var A, k, c; for t in 0..5: A*exp(-k*t) + c = 3", 0b010);
  expect_open("var A, k; for t in 0..5: A*exp(-k*t) = if(t < 1, 1, -0.1)", 0b10);
}

TEST_P(Fit, LeavesAStartWhereTheAmplitudeIsZero) {
  expect_minimum("var A = 0, k = 0; for t in 0..3: A*exp(-k*t) = 3/2^t", {3, std::log(2.0L)});
  expect_minimum("var A = 0, k = 200; for t in 1..4: A*exp(-k*t) = 3/2^t", {3, std::log(2.0L)});
}

TEST_P(Fit, AMissingSampleDropsItsEquation) {
  const System system("param t[1..5], y[1..5]; var a = y[1], b; for j in 1..5: a + b*t[j] = y[j]");
  const Point rows = {7,   0, 1, 2, 3, NAN, 1,   3,   2,   5,  //
                      NAN, 0, 1, 2, 3, 7,   1,   3,   2,   5,  //
                      7,   0, 1, 2, 3, NAN, NAN, NAN, NAN, 5};
  const Fits found(system, {.backend = GetParam()}, {3, {}, columns_of_rows(rows, 10)});
  EXPECT_THAT(found.status, ElementsAre(Status::converged, Status::converged, Status::bad_input));
  for (std::size_t row = 0; row < 2; ++row) {
    EXPECT_TRUE(agrees(found.row(row), {1.1, 1.1}, 10));
    EXPECT_NEAR(found.standard_errors[2 * row + 1], std::sqrt(0.27), 1e-13);
  }
  EXPECT_EQ(found.summary.missing_samples, 6U);
  EXPECT_EQ(found.summary.rows_missing_samples, 3U);
}

TEST_P(Fit, FindsAPlaceFarFromTheOrigin) {
  // Four ranges, each 5.1 for a true 5, on a map whose origin is thousands of kilometres away.
  expect_minimum(
      "var x = 500020, y = 5000009; for i in 0..1: for j in 0..1: "
      "sqrt((x - 500000 - 6*i)^2 + (y - 5000000 - 8*j)^2) = 5.1",
      {500003, 5000004});
}

TEST_P(Fit, TakesSpecialFunctions) {
  expect_minimum("var a, s = 2; for t in 1..3: a*gamma(s + t) = 2*gamma(2.5 + t)", {2, 2.5L});
}

TEST_P(Fit, TakesASquareSystem) {
  const Fits found = fit("var x = 3; x^2 = 2");
  EXPECT_TRUE(agrees(found.x, {std::sqrt(2)}, 10));
  EXPECT_TRUE(std::isnan(found.standard_errors[0]));
}

TEST(Fits, FindsDecaysFromOneStartWithTheSameBitsInAnyBatch) {
  constexpr std::size_t rows = 4000;
  std::mt19937_64 random(1);
  std::uniform_real_distribution<double> share;
  std::normal_distribution<double> noise;
  Point truths;
  Point samples;
  for (std::size_t row = 0; row < rows; ++row) {
    const double amplitude = 0.3 * std::pow(100, share(random));
    const double rate = 0.1 * std::pow(15, share(random));
    truths.insert(truths.end(), {amplitude, rate, share(random)});
    for (int t = 0; t < 12; ++t)
      samples.push_back(amplitude * (std::exp(-rate * t) + 0.03 * noise(random)) + truths.back());
  }
  samples[12 * 7 + 3] = NAN;
  const System system = System::from_file(example("decay"));
  const std::vector<Column> params = columns_of_rows(samples, 12);
  const Fits found(system, {}, {rows, {}, params});
  const Fits from_truth(system, {}, {rows, columns_of_rows(truths, 3), params});
  std::size_t as_good = 0;
  for (std::size_t row = 0; row < rows; ++row)
    as_good += found.rss[row] <= (1 + 1e-9) * from_truth.rss[row] ? 1 : 0;
  EXPECT_GE(as_good, rows * 995 / 1000);
  EXPECT_GE(found.summary.count(Status::converged), rows * 995 / 1000);
  const Fits few(system, {}, {9, {}, params});
  EXPECT_TRUE(std::ranges::equal(few.x, std::span(found.x).first(27)));
  EXPECT_TRUE(std::ranges::equal(few.covariance, std::span(found.covariance).first(81)));
}

TEST(Fits, TakesALongSeries) {
  // Noise that alternates at each place leaves the minimum where the data came from.
  std::vector<DataColumn> data = {{"t", {}}, {"y", {}}};
  for (int k = 0; k < 10'000; ++k) {
    const int place = k / 2;
    data[0].values.push_back(place / 1000.0);
    data[1].values.push_back(3 * std::exp(-0.7 * data[0].values.back()) + (k % 2 - 0.5) / 4);
  }
  data[1].values[10] = data[1].values[11] = NAN;
  const Fits found(
      System::with_data("data t, y; var A, k; for j in 1..length(t): A*exp(-k*t[j]) = y[j]", data));
  EXPECT_EQ(found.status[0], Status::converged);
  EXPECT_TRUE(agrees(found.x, {3, 0.7}, 10));
  EXPECT_NEAR(found.rss[0], 9998.0 / 64, 1e-9);
}

TEST(Fits, SurplusEquationsAreForFitsAlone) {
  const System system("var x\nx = 1\nx = 2");
  EXPECT_THAT(input_error([&] { solve(system); }),
              testing::AllOf(HasSubstr(":3:1: 2 equations but 1 unknown"), HasSubstr("use fit")));
  EXPECT_THAT(input_error([&] { return roots(system, {{{"x", 0, 1}}}); }), HasSubstr("use fit"));
  const auto ranges = [](const auto* x, const auto* /*p*/, auto* f) {
    for (int k = 0; k < 3; ++k) f[k] = x[0] - k * k;
  };
  EXPECT_TRUE(agrees(Fits(from_functor(ranges, 1, 0, 3)).x, {5.0 / 3}, 10));
}

}  // namespace
}  // namespace manyroots::test
