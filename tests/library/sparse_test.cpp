// Systems on random graphs with a planted root, typed in shuffled order.

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <numeric>
#include <random>

#include "host/backends/cpu/cpu_engine.hpp"
#include "host/backends/cpu/recorded_algebra.hpp"
#include "host/backends/cpu/tile_runner.hpp"
#include "host/backends/scalar/large_engine.hpp"
#include "tests/support/support.hpp"

namespace manyroots::test {
namespace {

std::vector<int> shuffled_numbers(int n, std::mt19937& random) {
  std::vector<int> order(n);
  std::iota(order.begin(), order.end(), 0);
  for (int j = 1; j < n; ++j) std::swap(order[j], order[random() % (j + 1)]);
  return order;
}

/// Each node's equation feels its own miss d by 8a, the next node's by 2, and two others faintly.
/// So the pivots that suit the declared a = 1 are poor for a small a, where the system is as well
/// conditioned. `first` replaces the first node's equation. Nodes have units of their own.
struct Network {
  Network(int size, unsigned seed, const std::string& first = "", int most_exponent = 0) : n(size) {
    std::mt19937 random(seed);
    places = shuffled_numbers(n, random);
    const std::vector<int> rows = shuffled_numbers(n, random);
    const auto unit = [&] {
      return std::ldexp(1.0, static_cast<int>(random() % (2 * most_exponent + 1)) - most_exponent);
    };
    std::string misses;
    std::vector<std::string> equations(n);
    roots.resize(n);
    std::vector<std::string> unknowns(n);
    for (int j = 0; j < n; ++j) {
      const double size_of_x = unit();
      roots[places[j]] = size_of_x * (j % 5 + 1) / 3.0L;
      unknowns[places[j]] = fmt::format("var x{} = {}\n", j, size_of_x * (j % 5 + 1.25) / 3);
      misses += fmt::format("let d{0} = x{0}/({1}) - {2}/3\n", j, power_text(size_of_x), j % 5 + 1);
      std::string sum = fmt::format("8*a*d{0} + 2*d{1} + d{1}^3", j, (j + 1) % n);
      for (int k = 0; k < 2; ++k) {
        const int other = (j + 2 + static_cast<int>(random() % 5)) % n;
        sum += fmt::format(" {} sin(d{})/4", random() % 2 == 0 ? '+' : '-', other);
      }
      equations[rows[j]] =
          fmt::format("({})*({})\n", power_text(unit()), j == 0 && !first.empty() ? first : sum);
    }
    text = fmt::format("param a = 1\n{}{}{}", fmt::join(unknowns, ""), misses,
                       fmt::join(equations, ""));
  }

  static std::string power_text(double power) { return fmt::format("2^({})", std::ilogb(power)); }

  int n;
  std::vector<int> places;
  std::vector<long double> roots;
  std::string text;
};

struct ProvedRows : Solutions {
  ProvedRows(int size, std::size_t rows) : Solutions(size, rows), errors(size * rows) {}

  backends::RowResults with_errors() {
    backends::RowResults all = row_results();
    all.error = errors.data();
    return all;
  }

  [[nodiscard]] bool hold(std::size_t k, const std::vector<long double>& root) const {
    for (std::size_t i = 0; i < n; ++i) {
      if (!(std::abs(x[k * n + i] - root[i]) <= errors[k * n + i])) return false;
    }
    return true;
  }

  Point errors;
};

ProvedRows first_pass_over(backends::Engine& engine, int n, std::span<const double> a) {
  ProvedRows answers(n, a.size());
  const Column column = Column::of(a);
  engine.run({.rows = a.size(), .params = {&column, 1}}, {0, a.size()}, answers.with_errors());
  return answers;
}

const Point good_and_poor_pivots = {1, 0, 2, 1e-15, 1e-9, 0.75, 1e-6, -1e-3, 1e-12, 3, 1e-30};

TEST(Sparse, FirstPassesProveThePlantedRootWhateverThePivotsAndUnits) {
  for (const auto& [seed, size, precision, most_exponent] :
       {std::tuple(1, 60, Precision::float64, 0),
        {2, 60, Precision::float64, 20},
        {3, 60, Precision::float32, 2},
        {4, 500, Precision::float64, 0}}) {
    const Network network(size, seed, "", most_exponent);
    const System system(network.text);
    ASSERT_TRUE(system.model()->sparsity);
    // Small factors are spelt out in the lanes' programs, and large ones are left to loops.
    const model::PivotOrder& order = system.model()->sparsity->order();
    ASSERT_EQ(order.updates + order.entries() <= cpu::LoopedAlgebra::most_spelt_out, size == 60);
    Options options;
    options.precision = precision;
    if (precision == Precision::float32) options.rtol = 1e-3;
    const backends::Job job = backends::make_job(system.model(), options);
    std::vector<std::unique_ptr<backends::Engine>> engines;
    engines.push_back(backends::make_large_engine(job));
    for (const cpu::Isa isa : cpu::usable_isas()) engines.push_back(cpu::make_cpu_engine(job, isa));
    for (const auto& engine : engines) {
      const ProvedRows answers = first_pass_over(*engine, network.n, good_and_poor_pivots);
      for (std::size_t row = 0; row < good_and_poor_pivots.size(); ++row) {
        SCOPED_TRACE(fmt::format("{}, seed {}, row {}", engine->description(), seed, row));
        EXPECT_EQ(answers.status[row], Status::converged);
        EXPECT_TRUE(answers.hold(row, network.roots));
      }
    }
  }
}

TEST(Sparse, ARowsOwnPivotsDoNotGrowAroundALongRing) {
  // At a = 0 the faint neighbour would pass for a pivot by a threshold, at each of 300 steps.
  const System system(
      "param a = 1; var u[1..300] = 0.4; let u[0] = u[300], u[301] = u[1]\n"
      "for j in 1..300: 8*a*(u[j] - 1/3) + 2*u[j+1] + u[j+1]^3 + 0.3*u[j-1] = 2.3/3 + 1/27");
  const auto engine =
      cpu::make_cpu_engine(backends::make_job(system.model(), {}), cpu::preferred_isa());
  const ProvedRows answers = first_pass_over(*engine, 300, Point{0});
  EXPECT_EQ(answers.status[0], Status::converged);
  EXPECT_TRUE(answers.hold(0, std::vector<long double>(300, 1.0L / 3)));
}

TEST(Sparse, ARowHasTheSameBitsAloneAndBesideRowsWithOtherPivots) {
  if (cpu::preferred_isa() == cpu::Isa::baseline)
    GTEST_SKIP() << "the baseline is only interpreted";
  const Network network(40, 4);
  const System system(network.text);
  for (const std::string& method : method_names()) {
    Options options;
    options.method = method;
    const backends::Job job = backends::make_job(system.model(), options);
    const auto compiled = cpu::make_cpu_engine(job, cpu::preferred_isa(), cpu::Compilation::always);
    const auto interpreted =
        cpu::make_cpu_engine(job, cpu::preferred_isa(), cpu::Compilation::never);
    const ProvedRows together = first_pass_over(*compiled, network.n, good_and_poor_pivots);
    ASSERT_EQ(cpu::code_kind(*compiled), cpu::CodeKind::compiled);
    for (std::size_t row = 0; row < 4; ++row) {
      const ProvedRows alone =
          first_pass_over(*interpreted, network.n, {&good_and_poor_pivots[row], 1});
      EXPECT_EQ(alone.status[0], Status::converged) << method << row;
      EXPECT_TRUE(std::ranges::equal(alone.row(0), together.row(row))) << method << row;
    }
  }
}

TEST(Sparse, UnrolledProgramsHaveOnlyTheSharedPivotsAndPoorOnesProveNothingFalse) {
  const Network network(40, 5);
  const System system(network.text);
  const auto code =
      std::make_shared<cpu::TileCode>(backends::make_job(system.model(), {}),
                                      cpu::BatchForm{std::vector<bool>(network.n), {true}, {true}},
                                      cpu::Isa::baseline, cpu::LinearAlgebra::unrolled);
  EXPECT_TRUE(code->stages().routines.empty());
  Point a = {1, 0};
  for (int k = 1; k < 60; ++k) a.push_back(std::pow(0.7, k));
  const Column column = Column::of(a);
  ProvedRows answers(network.n, a.size());
  cpu::TileRunner<double>(code, *system.model())
      .run({.rows = a.size(), .params = {&column, 1}}, {0, a.size()}, answers.with_errors());
  EXPECT_EQ(answers.status[0], Status::converged);
  EXPECT_NE(answers.status[1], Status::converged);
  for (std::size_t row = 0; row < a.size(); ++row)
    EXPECT_TRUE(answers.status[row] != Status::converged || answers.hold(row, network.roots))
        << row;
}

TEST(Sparse, PolesJumpsAndNearMissesInANetworkAreNoRoots) {
  for (const char* trap : {"d0 + 1e-18/d0", "d0 + if(d0 < 0, -1e-13, 1e-13)", "d0^2 + 1e-26"}) {
    Options options;
    options.max_iterations = 60;
    EXPECT_NE(solve(System(Network(30, 6, trap).text), options).status[0], Status::converged)
        << trap;
  }
}

TEST(Sparse, LaterStagesFindBlurredFarAndDoubleRoots) {
  for (const auto& [first, digits] :
       {std::pair("(d0 + 1e9) - 1e9", 10), {"atan(1000*d0)", 10}, {"d0^2", 5}}) {
    const Network network(40, 7, first);
    const Solutions solutions = solve(System(network.text));
    EXPECT_EQ(solutions.status[0], Status::converged) << first;
    EXPECT_TRUE(agrees(solutions.row(0), {network.roots.begin(), network.roots.end()}, digits))
        << first;
  }
}

TEST(Sparse, APatternThatIsSingularItselfIsSolvedAsADenseOneIs) {
  // The last two equations hold one unknown, and the last unknown is in none.
  const System system(
      "var x[1..30]; for i in 1..28: 3*x[i] + x[i + 1] + x[29 - i] = 5; x[29] = 1; 2*x[29] = 3 + "
      "0*x[30]");
  ASSERT_TRUE(system.model()->sparsity);
  EXPECT_NE(solve(system).status[0], Status::converged);
}

TEST(Sparse, SensitivitiesOfARingFollowFromItsSymmetry) {
  // Every u is a/2.
  const System system(
      "param a = 1; var u[1..300]; let u[0] = u[300], u[301] = u[1]\n"
      "for j in 1..300: 4*u[j] - u[j-1] - u[j+1] = a");
  ASSERT_TRUE(system.model()->sparsity);
  Solutions solutions(300, 1);
  Point slopes(300);
  Results results = solutions.results();
  results.sensitivities = slopes;
  Solver(system).solve({}, results);
  EXPECT_TRUE(agrees(solutions.row(0), Point(300, 0.5), 10));
  EXPECT_TRUE(agrees(slopes, Point(300, 0.5), 12));
}

TEST(Sparse, AFewLargeRowsDoWithoutLanesUntilALongerBatchComes) {
  const Network network(210, 11);
  const System system(network.text);
  Solver solver(system);
  for (const int rows : {2, 20}) {
    const Column a = Column::sweep(1, 2, rows);
    const Batch batch{.rows = static_cast<std::size_t>(rows), .params = {&a, 1}};
    Solutions solutions(network.n, rows);
    EXPECT_EQ(solver.solve(batch, solutions.results()).count(Status::converged), rows);
    EXPECT_TRUE(agrees(solutions.row(1), {network.roots.begin(), network.roots.end()}, 10));
    EXPECT_EQ(solver.plan(batch, rows).description == "cpu (sparse LU)", rows == 2);
  }
}

TEST(Sparse, BothEndsOfALinkShareOneSineAndOneCosine) {
  // With d = x - y, the equations are 1 + sin d + cos d = 2.4 and y = 1 - sin d + cos d.
  const System system(
      "var x = 1.85, y = 1.25; cos(x - x) + sin(x - y) + cos(y - x) = 2.4\n"
      "y = 1 + sin(y - y) + sin(y - x) + cos(x - y)");
  const auto& nodes = system.model()->nodes;
  EXPECT_EQ(std::ranges::count(nodes, model::Op::sin, &model::Node::op), 1);
  EXPECT_EQ(std::ranges::count(nodes, model::Op::cos, &model::Node::op), 1);
  EXPECT_TRUE(agrees(solve(system).row(0), {1.2 + std::asin(0.6), 1.2}, 10));
}

TEST(Sparse, TheFactorsOfAShuffledRingStayInStepWithItsSize) {
  constexpr int n = 500;
  std::mt19937 random(8);
  const std::vector<int> place = shuffled_numbers(n, random);
  std::string text = fmt::format("var u[0..{}]\n", n - 1);
  for (const int j : shuffled_numbers(n, random))
    text += fmt::format("3*u[{}] - u[{}] - u[{}] = 1\n", place[j], place[(j + 1) % n],
                        place[(j + n - 1) % n]);
  const System ring(text);
  ASSERT_TRUE(ring.model()->sparsity);
  // Eliminating a node of a ring joins its two neighbours, until a triangle is left.
  EXPECT_EQ(ring.model()->sparsity->order().entries(), 3 * n + 2 * (n - 3));
  EXPECT_FALSE(System::from_file(example("problem2"), {{"n", "500"}}).model()->sparsity);
  EXPECT_FALSE(System::from_file(example("chandrasekhar")).model()->sparsity);
}

TEST(Sparse, TheMatchingHasTheLargestProductOfAllPermutations) {
  constexpr int n = 6;
  std::mt19937 random(9);
  for (int trial = 0; trial < 50; ++trial) {
    std::array<std::array<double, n>, n> matrix = {};
    std::vector<model::Triplet> entries;
    const std::vector<int> sure = shuffled_numbers(n, random);
    for (int k = 0; k < n * n; ++k) {
      if (sure[k / n] != k % n && random() % 2 == 0) continue;
      matrix[k / n][k % n] = std::exp(std::uniform_real_distribution(-5.0, 5.0)(random));
      entries.push_back({k / n, k % n, matrix[k / n][k % n]});
    }
    const auto product = [&](const std::vector<int>& rows) {
      double all = 1;
      for (int column = 0; column < n; ++column) all *= matrix[rows[column]][column];
      return all;
    };
    std::vector<int> rows = {0, 1, 2, 3, 4, 5};
    double largest = product(rows);
    while (std::ranges::next_permutation(rows).found) largest = std::max(largest, product(rows));
    EXPECT_EQ(product(model::match_largest_product(n, entries).rows), largest) << trial;
  }
}

TEST(Sparse, TheMagnitudesOfTheFactorsBoundTheMatrixAndItsInverse) {
  constexpr int n = 25;
  std::mt19937 random(10);
  const auto any = [&] { return std::uniform_real_distribution(-1.0, 1.0)(random); };
  std::vector<model::Triplet> sample;
  for (int k = 0; k < n * n; ++k) {
    if ((k / n + 3) % n == k % n || random() % 8 == 0) sample.push_back({k / n, k % n, any()});
  }
  const auto pattern = model::Sparsity::of(n, sample, HUGE_VAL);
  backends::SparseFactors<double> lu(*pattern);
  for (int trial = 0; trial < 10; ++trial) {
    Point values(pattern->entries());
    std::ranges::generate(values, any);
    lu.factor(values.data());
    Point w(n);
    std::ranges::generate(w, [&] { return std::exp(3 * any()); });
    Point product = w;
    Point bound = w;
    lu.multiply_magnitudes(product.data());
    lu.bound_inverse(bound.data(), Point(n, HUGE_VAL).data());
    Point by_matrix(n);
    Point by_inverse(n);
    pattern->for_each_entry(
        [&](int row, int column, int e) { by_matrix[row] += std::abs(values[e]) * w[column]; });
    for (int j = 0; j < n; ++j) {
      Point column(n);
      column[j] = 1;
      lu.solve(column.data());
      Point miss(n);
      miss[j] = -1;
      pattern->for_each_entry([&](int row, int k, int e) { miss[row] += values[e] * column[k]; });
      EXPECT_THAT(miss, testing::Each(testing::DoubleNear(0, 1e-7)));
      for (int i = 0; i < n; ++i) by_inverse[i] += std::abs(column[i]) * w[j];
    }
    for (int i = 0; i < n; ++i) {
      EXPECT_GE(product[i] * (1 + 1e-12), by_matrix[i]);
      EXPECT_GE(bound[i] * (1 + 1e-12), by_inverse[i]);
    }
    // Limits that only the inverse itself keeps to.
    Point limit = by_inverse;
    for (double& value : limit) value *= 1 + 1e-6;
    lu.bound_inverse(w.data(), limit.data());
    for (int i = 0; i < n; ++i) EXPECT_NEAR(w[i] / by_inverse[i], 1, 1e-6);
  }
}

TEST(LastResort, ProvesADoubleRootOfADenseSystemTooLargeForUnblockedLoops) {
  const Solutions solutions =
      solve(System("var x[1..34] = 0.4; (3*x[1] - 1)^2 = 0\n"
                   "for i in 2..34: 3*x[i] - 1 + sum(j in 1..34, (3*x[j] - 1)/(40 + i + j))"));
  EXPECT_EQ(solutions.status[0], Status::converged);
  EXPECT_TRUE(agrees(solutions.row(0), Point(34, 1.0 / 3), 5));
}

}  // namespace
}  // namespace manyroots::test
