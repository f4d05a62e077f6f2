#include <cmath>
#include <map>

#include "kernels/linalg/band_algebra.hpp"
#include "kernels/linalg/fixed_storage.hpp"
#include "kernels/methods/all.hpp"
#include "tests/support/support.hpp"

namespace manyroots::test {
namespace {

System reference_system(const std::string& name) {
  if (name == "circle_and_exponential")
    return System("var x = 1, y = -1.7; x^2 + y^2 = 4; exp(x) + y = 1");
  if (name == "cube_roots_of_one") return System("complex z = 1.2 + 0.3i; z^3 = 1");
  if (name == "problem2_as_tabulated") return System::from_file(example("problem2"), {{"s", "-1"}});
  return System::from_file(example(name));
}

Options with_method(const std::string& method) {
  Options options;
  options.method = method;
  return options;
}

/// The difference of two decimals, beyond what a double holds.
double relative_gap(const std::string& a, const std::string& b) {
  const System system("var x; x = (" + a + ")/(" + b + ") - 1");
  return std::abs(numbers(trace(system, with_method("newton"), 60).iterates.back().x[0])[0]);
}

Point iterate_of(const Trace& run, std::size_t k) {
  Point x;
  for (const std::string& text : run.iterates.at(k).x) x.push_back(std::stod(text));
  return x;
}

TEST(Methods, MatchTheReferenceIteratesAndOrders) {
  for (const auto& line : data_lines("iterates.txt")) {
    SCOPED_TRACE(line[0] + " " + line[1]);
    const Trace run = trace(reference_system(line[0]), with_method(line[1]), 3000);
    EXPECT_EQ(run.status, Status::converged);
    EXPECT_NEAR(run.order.value_or(0), std::stod(line[2]), 0.11);
    const std::vector<std::string> expected = split(line[3], ", ");
    for (std::size_t k = 1; k <= std::min<std::size_t>(expected.size(), run.iterates.size() - 1);
         ++k) {
      const std::vector<std::string> values = split(expected[k - 1], " ");
      // The last cube roots have converged to a zero imaginary part, which has no digits.
      for (std::size_t i = 0; i < values.size(); ++i)
        EXPECT_TRUE(std::abs(numbers(values[i])[0]) < 1e-300 ||
                    relative_gap(run.iterates[k].x[i], values[i]) < 1e-38)
            << k;
    }
  }
}

TEST(Paper, Table1) {
  Options options;
  options.stop = Stop::step;
  const Trace run = trace(reference_system("problem1"), options, 100);
  EXPECT_TRUE(agrees(iterate_of(run, 1), {1, 2.2768666526192436}, 15));
  EXPECT_TRUE(agrees(iterate_of(run, 2), {1, 1.0411980475199967}, 15));
  EXPECT_TRUE(agrees(iterate_of(run, 3), {1, 1.0000000008697891}, 15));
  // What the paper prints as steps.
  EXPECT_NEAR(std::stod(run.iterates[3].error->text), 8.69789072852836e-10, 1e-23);
  EXPECT_NEAR(run.max_order.value_or(0), 5.9950, 5e-5);
}

TEST(Paper, Tables2And3FollowTheSystemWithASignReversed) {
  Options options;
  options.stop = Stop::step;
  const Trace run = trace(reference_system("problem2_as_tabulated"), options);
  ASSERT_EQ(run.iterates.size(), 5);
  EXPECT_TRUE(agrees(iterate_of(run, 1),
                     {-0.017114396804569942, -0.059580334143502722, -0.05554150524331225,
                      -0.15883785476654722, 0.023407390755885604, -0.51356851247210766},
                     12));
  EXPECT_TRUE(agrees(iterate_of(run, 4),
                     {0.008349450592984281, 0.0077178744477447688, 0.025725724273862868,
                      -0.016956494880903769, 0.1244784293587575, -0.29546567736006663},
                     13));
  EXPECT_NEAR(std::stod(run.iterates[1].step->text), 18.083123849280749, 1e-12);
  EXPECT_NEAR(std::stod(run.iterates[2].step->text), 0.29949347374483143, 1e-13);
  EXPECT_NEAR(std::stod(run.iterates[3].step->text), 1.72368e-11, 1e-15);
  EXPECT_NEAR(run.order.value_or(0), 5.7499, 5e-5);
}

TEST(Paper, TheFifthOrderTermOfCm6DoesNotVanish) {
  // From (t, 2t), one step gives (-6, 3/2)·t⁵ + O(t⁶).
  Options options;
  options.max_iterations = 1;
  EXPECT_TRUE(agrees(
      iterate_of(trace(System("var x = 1e-10, y = 2e-10; x + y^2; y + x*y"), options, 100), 1),
      {-6e-50, 1.5e-50}, 8));
}

TEST(Trace, ConstantsAreExactToTheWorkingPrecision) {
  const auto root = [](const std::string& text) {
    return trace(System(text), {}, 50).iterates.back().x[0];
  };
  EXPECT_EQ(root("x = pi"), "3.1415926535897932384626433832795028841971693993751");
  EXPECT_EQ(root("param a = 0.1; var x; x = a/3"),
            "0.033333333333333333333333333333333333333333333333333");
  EXPECT_EQ(root("x^2 = 2"), "1.4142135623730950488016887242096980785696718753769");
  EXPECT_EQ(root("log1p(x) = 1"), "1.7182818284590452353602874713526624977572470937");
}

TEST(Trace, LeavesOutOrdersThatRoundingHasSpoiltAndNamesFailures) {
  const Trace run = trace(reference_system("problem2"), with_method("newton"));
  EXPECT_NEAR(run.order.value_or(0), 2, 0.1);
  EXPECT_EQ(trace(System("var x = 0; x^2 = 1")).status, Status::singular);
  EXPECT_EQ(trace(System("var x = 0; exp(-x)")).status, Status::max_iterations);
  EXPECT_THAT(input_error([] { return trace(System("x"), {}, 100'001); }), HasSubstr("100,000"));
}

/// Counts products and quotients. Multiplying by a coefficient of ±1 is no work.
struct Counted {
  static inline double products = 0;
  static inline double quotients = 0;

  bool is_coefficient = false;
  bool is_unit = false;

  Counted() = default;
  explicit Counted(int whole) : is_coefficient(true), is_unit(std::abs(whole) == 1) {}

  friend Counted operator+(Counted /*a*/, Counted /*b*/) { return {}; }
  friend Counted operator-(Counted /*a*/, Counted /*b*/) { return {}; }
  friend Counted operator*(Counted a, Counted b) {
    return products += a.is_unit || b.is_unit ? 0 : 1, Counted();
  }
  friend Counted operator/(Counted a, Counted b) {
    return quotients += a.is_coefficient && b.is_coefficient ? 0 : 1, Counted();
  }
  friend bool operator<(Counted /*a*/, Counted /*b*/) { return false; }
  friend Counted fabs(Counted a) { return a; }
};

template <int N>
struct CountingEngine : kernels::BandAlgebra<kernels::FixedStorage<Counted, N>> {
  double entries_of_f = 0;
  double entries_of_j = 0;

  auto residual(const typename CountingEngine::Vector& /*x*/) {
    return entries_of_f += N, this->vector();
  }
  auto jacobian(const typename CountingEngine::Vector& /*x*/) {
    return entries_of_j += N * N, typename CountingEngine::Matrix{};
  }
};

template <int N>
void expect_counted_costs() {
  for (int method = 0; method < kernels::Methods::count; ++method) {
    CountingEngine<N> engine;
    Counted::products = Counted::quotients = 0;
    kernels::with_method(method, [&]<class Method>(Method) {
      Method::step(engine, kernels::linearize(engine, engine.vector()));
    });
    EXPECT_EQ(efficiency(method_names()[method], CostModel::actual, N, {7, 11, 3})->cost,
              7 * engine.entries_of_f + 11 * engine.entries_of_j + Counted::products +
                  3 * Counted::quotients)
        << method;
  }
}

TEST(Efficiency, TheActualModelCountsWhatTheCodeDoes) {
  expect_counted_costs<2>();
  expect_counted_costs<7>();
}

TEST(Efficiency, OnThePapersFiguresCm6PassesCordero5At21AndNeverCordero6) {
  const auto ratio = [](const char* rival, int n, CostModel model = CostModel::paper) {
    return efficiency("cm6", model, n)->ratio_to(*efficiency(rival, model, n));
  };
  EXPECT_NEAR(ratio("cordero5", 20), 0.9981, 5e-5);
  EXPECT_NEAR(ratio("cordero5", 21), 1.0020, 5e-5);
  for (const int n : {2, 21, 4096}) {
    EXPECT_LT(ratio("cordero6", n), 1);
    EXPECT_LT(ratio("cordero5", n, CostModel::actual), 1);
  }
  EXPECT_FALSE(efficiency("newton", CostModel::paper, 2));
}

TEST(Compare, MeasuresEachMethodOnTheUsersSystem) {
  const std::map<std::string, double> orders = {{"cm6", 5},        {"cm7", 7},    {"cordero5", 5},
                                                {"cordero6", 6},   {"newton", 2}, {"montazeri6", 6},
                                                {"shamanskii4", 4}};
  const std::vector<MethodReport> reports = compare(reference_system("problem2"), {{"y", 0, 2}});
  ASSERT_EQ(reports.size(), method_names().size());
  for (const MethodReport& report : reports) {
    if (!orders.contains(report.method)) continue;
    EXPECT_NEAR(report.order.value_or(0), orders.at(report.method), 0.11);
    EXPECT_EQ(report.share_solved, 1);
    EXPECT_GT(report.seconds_per_solve, 0);
  }
}

TEST(Compare, CountsOneIterationAndOneCheckForALinearSystem) {
  const MethodReport cm6 = compare(System("x + y = 3; x - 2*y = 0"), {{"x", 5, 9}})[0];
  EXPECT_EQ(std::tuple(cm6.iterations, cm6.jacobians, cm6.factorizations), std::tuple(1, 3, 4));
}

TEST(AutoMethod, PicksTheLeastWorkWhateverTheThreads) {
  // Newton solves a linear system in one step, and any other method does more in its first.
  Options options = with_method("auto");
  for (const int threads : {1, 3}) {
    options.threads = threads;
    EXPECT_EQ(
        Solver(System("var x[1..30]; for i in 1..30: x[i] + sum(j in 1..30, x[j]/(i + j)) = i"),
               options)
            .plan({}, 1)
            .method,
        "newton");
  }
}

}  // namespace
}  // namespace manyroots::test
