// One suite for every engine, method and precision. It calls first passes directly, since the
// later stages would quietly mend the rows of a broken engine.

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <bit>
#include <cmath>
#include <cstring>
#include <random>

#include "host/backends/cpu/cpu_engine.hpp"
#include "host/backends/reference/reference_engine.hpp"
#include "host/solver/choose.hpp"
#include "tests/support/support.hpp"

namespace manyroots::test {
namespace {

/// A job of so many rows gets speculative code, profiled on its first batch of a few groups.
constexpr std::uint64_t long_job = 1'000'000'000;

struct EngineKind {
  std::string name;
  Backend backend;
  cpu::Isa isa = cpu::Isa::baseline;
  cpu::Compilation compilation = cpu::Compilation::never;
  std::uint64_t job_rows = 0;
};

std::vector<EngineKind> engine_kinds() {
  std::vector<EngineKind> kinds = {{"reference", Backend::reference},
                                   {"baseline", Backend::cpu},
                                   {"gpu_fused", Backend::cuda},
                                   {"gpu_batched", Backend::cuda_batched}};
  for (const cpu::Isa isa : {cpu::Isa::avx2, cpu::Isa::avx512}) {
    kinds.push_back({fmt::format("{}_interpreted", cpu::isa_key(isa)), Backend::cpu, isa});
    kinds.push_back({fmt::format("{}_compiled", cpu::isa_key(isa)), Backend::cpu, isa,
                     cpu::Compilation::always});
    kinds.push_back({fmt::format("{}_speculative", cpu::isa_key(isa)), Backend::cpu, isa,
                     cpu::Compilation::always, long_job});
  }
  return kinds;
}

using Combination = std::tuple<EngineKind, std::string, Precision>;

class EngineTest : public testing::TestWithParam<Combination> {
 protected:
  void SetUp() override {
    std::tie(kind_, options_.method, options_.precision) = GetParam();
    options_.backend = kind_.backend;
    options_.safeguard = false;
    if (std::ranges::count(cpu::usable_isas(), kind_.isa) == 0)
      GTEST_SKIP() << "this processor has no " << cpu::isa_name(kind_.isa);
    if (kind_.backend != Backend::cuda && kind_.backend != Backend::cuda_batched) return;
    static const BackendReport gpu = devices().backends.back();
    if (!gpu.usable) GTEST_SKIP() << gpu.detail;
  }

  [[nodiscard]] std::unique_ptr<backends::Engine> engine(const System& system) const {
    const backends::Job job = backends::make_job(system.model(), options_);
    Plan plan;
    return kind_.backend == Backend::cpu
               ? cpu::make_cpu_engine(job, kind_.isa, kind_.compilation, kind_.job_rows)
               : solver::choose_engine(job, options_, 1, plan);
  }

  Solutions first_pass(backends::Engine& engine, std::size_t n, const Batch& batch) const {
    Solutions solutions(n, batch.rows);
    engine.run(batch, {0, batch.rows}, solutions.row_results());
    // A system that is too large for lanes has no code to generate.
    const bool has_lanes =
        engine.description() == fmt::format("cpu ({})", cpu::isa_name(kind_.isa));
    if (has_lanes && kind_.compilation == cpu::Compilation::always) {
      EXPECT_NE(cpu::code_kind(engine), cpu::CodeKind::interpreted) << "no code was generated";
    }
    return solutions;
  }

  [[nodiscard]] Solutions first_pass(const System& system, const Batch& batch = {}) const {
    return first_pass(*engine(system), system.size(), batch);
  }
  [[nodiscard]] bool is_float() const { return options_.precision == Precision::float32; }
  [[nodiscard]] double digits() const { return is_float() ? 4 : 10; }

  EngineKind kind_;
  Options options_;
};

/// Its root is (a, a + 1, a + 2). The Jacobian's diagonal is zero, so every matrix needs pivoting.
const System& cyclic_system() {
  static const System system(
      "param a = 1; var x = 1.1*a, y = a + 1.2, z = a + 1.9\n"
      "y^2 + z/4 = (a + 1)^2 + (a + 2)/4; z^2 + x^2/4 = (a + 2)^2 + a^2/4; x^3 = a^3");
  return system;
}

/// Its root is x[j] = 1 + j/n. A row couples to `reach` neighbours each way, and most to the one
/// beside the diagonal.
System coupled_system(int n, int reach) {
  return System(
      fmt::format("const n = {}, r = {}; param a = 1; var x[j in 1..n] = 1.1 + j/n\n"
                  "for j in 1..n: let d[j] = x[j]^2 - (1 + j/n)^2\n"
                  "for i in 1..n: 4*a*d[min(n, i - (-1)^i)] + sum(j in max(1, i - r)..min(n, i + "
                  "r), d[j]/(1 + i + 2*j))",
                  n, reach));
}

using Conformance = EngineTest;

TEST_P(Conformance, SolvesAwkwardBatchSizesWithPivoting) {
  const auto solver = engine(cyclic_system());
  for (const std::size_t rows : {0,  1,  2,  3,  4,  5,  7,  8,  9,  15, 16, 17,  23,
                                 24, 25, 31, 32, 33, 47, 48, 49, 63, 64, 65, 129, 1100}) {
    const Column sweep = Column::sweep(1, 9, std::max<std::size_t>(rows, 1));
    const Batch batch{.rows = rows, .params = {&sweep, 1}};
    const Solutions solutions = first_pass(*solver, 3, batch);
    for (std::size_t row = 0; row < rows; ++row) {
      const double a = batch.value(sweep, row);
      ASSERT_EQ(solutions.status[row], Status::converged) << row << " of " << rows;
      ASSERT_TRUE(agrees(solutions.row(row), {a, a + 1, a + 2}, digits())) << row << " of " << rows;
      ASSERT_THAT(solutions.iterations[row], testing::AllOf(testing::Ge(1), testing::Le(5)));
      ASSERT_LT(solutions.residual[row], 3e3 * std::pow(10, -digits()));
    }
  }
}

TEST_P(Conformance, BadRowsAndPositionChangeNoBitOfAGoodRow) {
  constexpr std::size_t rows = 211;
  std::mt19937 random(7);
  Point a(rows);
  Point x(rows);
  for (std::size_t row = 0; row < rows; ++row) {
    a[row] = row % 11 == 3 ? std::nan("") : std::uniform_real_distribution(1.0, 3.0)(random);
    // At x = 0 the Jacobian is singular.
    x[row] = row % 7 == 2    ? 0
             : row % 13 == 5 ? HUGE_VAL
                             : std::uniform_real_distribution(1.0, 1.3)(random) * a[row];
  }
  const auto solver = engine(cyclic_system());
  const auto run = [&](std::size_t first, std::size_t count) {
    const Column param = Column::of(std::span(a).subspan(first));
    const std::array starts = {Column::of(std::span(x).subspan(first)), Column{}, Column{}};
    return first_pass(*solver, 3, {count, starts, {&param, 1}});
  };
  const Solutions together = run(0, rows);
  for (std::size_t row = 0; row < rows; ++row) {
    const bool is_good = x[row] > 0 && std::isfinite(x[row] * a[row]);
    ASSERT_EQ(together.status[row] == Status::converged, is_good) << row;
    if (!is_good || row % 5 != 0) continue;
    EXPECT_TRUE(agrees(together.row(row), {a[row], a[row] + 1, a[row] + 2}, digits())) << row;
    const Solutions alone = run(row, 1);
    EXPECT_TRUE(std::ranges::equal(alone.row(0), together.row(row))) << row;
    EXPECT_EQ(alone.iterations[0], together.iterations[row]);
  }
}

TEST_P(Conformance, IteratesAreThoseOfThePublishedFormula) {
  const System system("var x = 1, y = -1.7; x^2 + y^2 = 4; exp(x) + y = 1");
  const System far = System::from_file(example("problem2"));
  int checked = 0;
  for (const auto& line : data_lines("iterates.txt")) {
    if (line[1] != options_.method ||
        (line[0] != "problem2" && line[0] != "circle_and_exponential"))
      continue;
    for (const int count : {1, 2}) {
      options_.max_iterations = count;
      const Solutions solutions = first_pass(line[0] == "problem2" ? far : system);
      EXPECT_TRUE(
          agrees(solutions.row(0), numbers(split(line[3], ", ")[count - 1]), is_float() ? 3 : 11))
          << line[0] << " " << count;
      ++checked;
    }
  }
  EXPECT_EQ(checked, 4);
}

TEST_P(Conformance, GuardsAndBoundsLeadAFarStartToTheRootInside) {
  options_.safeguard = true;
  // Unguarded, the arctangent throws a start beyond 1.4 ever further out.
  const System system(
      "param top = 4; var x = 3, y = 0.5 in [0.25, top]; atan(x - 1) = 0; y^2 + y = 2*x");
  const std::array starts = {Column::sweep(0.2, 2.3, 40), Column::constant(-5)};
  const Column top = Column::sweep(1.01, 4, 40);
  const Solutions solutions = first_pass(system, {40, starts, {&top, 1}});
  for (std::size_t row = 0; row < 40; ++row) {
    ASSERT_EQ(solutions.status[row], Status::converged) << row;
    EXPECT_TRUE(agrees(solutions.row(row), {1, 1}, digits())) << row;
  }
}

/// What does not depend on the method runs with one.
using Generality = EngineTest;

TEST_P(Generality, SolvesDenseAndBandedSystemsOfEverySize) {
  for (const auto& [n, reach] : {std::pair(1, 1),
                                 {4, 4},
                                 {7, 7},
                                 {13, 13},
                                 {33, 33},
                                 {12, 1},
                                 {61, 2},
                                 {131, 131},
                                 {258, 1}}) {
    const Column sweep = Column::sweep(1, 2, 19);
    const std::size_t rows = n < 100 ? 19 : 2;
    const Solutions solutions =
        first_pass(coupled_system(n, reach), {.rows = rows, .params = {&sweep, 1}});
    Point root;
    for (int j = 1; j <= n; ++j) root.push_back(1 + 1.0 * j / n);
    for (std::size_t row = 0; row < rows; ++row) {
      ASSERT_EQ(solutions.status[row], Status::converged) << n << " " << row;
      ASSERT_TRUE(agrees(solutions.row(row), root, digits())) << n << " " << row;
    }
  }
}

TEST_P(Generality, EveryFunctionAgreesWithTheCLibrary) {
  const double t = 0.6;
  const std::vector<std::pair<std::string, double>> all = {
      {"sin(#)", std::sin(t)},
      {"cos(#)", std::cos(t)},
      {"tan(#)", std::tan(t)},
      {"asin(#)", std::asin(t)},
      {"acos(#)", std::acos(t)},
      {"atan(#)", std::atan(t)},
      {"sinh(#)", std::sinh(t)},
      {"cosh(#)", std::cosh(t)},
      {"tanh(#)", std::tanh(t)},
      {"exp(#)", std::exp(t)},
      {"expm1(#)", std::expm1(t)},
      {"log(#)", std::log(t)},
      {"log1p(#)", std::log1p(t)},
      {"log10(#)", std::log10(t)},
      {"sqrt(#)", std::sqrt(t)},
      {"cbrt(#)", std::cbrt(t)},
      {"erf(#)", std::erf(t)},
      {"#^(# + 2)", std::pow(t, t + 2)},
      {"atan2(#, -2)", std::atan2(t, -2)},
      {"abs(-#)*sign(-#)", -t},
      {"min(#, 2) + max(#, -1)", 2 * t},
      {"if(# <= 0, log(-#), if(# == 5, 0, #))", t},
      {"exp(-90*#)", std::exp(-90 * t)}};
  for (std::size_t first = 0; first < all.size(); first += 12) {
    std::string text;
    const std::size_t count = std::min<std::size_t>(12, all.size() - first);
    for (std::size_t k = 0; k < count; ++k) {
      const auto& [formula, value] = all[first + k];
      text += fmt::format("var x{} = 0.601; {} = {}\n", k,
                          fmt::join(split(formula, "#"), fmt::format("x{}", k)), value);
    }
    const Solutions solutions = first_pass(System(text));
    ASSERT_EQ(solutions.status[0], Status::converged) << text;
    EXPECT_TRUE(agrees(solutions.row(0), Point(count, t), digits())) << text;
  }
}

TEST_P(Generality, GuardsKeepAnAngleNearItsStartAndSoonLeaveARowWithNoRoot) {
  options_.safeguard = true;
  // From beside the crest, Newton's step is many turns long.
  const System system("param w, s; var t = 1.56/w, y = 1 in [0, 9]; sin(w*t) = s; y^2 = 4");
  const std::array params = {Column::sweep(0.1, 50, 20), Column::sweep(0.5, 1.5, 2, 20)};
  const Batch batch{.rows = 40, .params = params};
  const Solutions solutions = first_pass(system, batch);
  for (std::size_t row = 0; row < 20; ++row) {
    EXPECT_EQ(solutions.status[row], Status::converged) << row;
    EXPECT_TRUE(
        agrees(solutions.row(row), {std::asin(0.5) / batch.value(params[0], row), 2}, digits()))
        << row;
    EXPECT_NE(solutions.status[20 + row], Status::converged);
    EXPECT_LE(solutions.iterations[20 + row], 10);
  }
}

TEST_P(Generality, ThePapersRuleStopsOnTheStepButDoesNotCallAPoleARoot) {
  options_.stop = Stop::step;
  options_.tol = is_float() ? 1e-5 : 1e-12;
  const Point starts = {1e-14, 0.2};
  const Column column = Column::of(starts);
  const Solutions solutions =
      first_pass(System("var x; 1/x = 4"), {.rows = 2, .starts = {&column, 1}});
  EXPECT_EQ(solutions.status, (std::vector{Status::stalled, Status::converged}));
  EXPECT_EQ(solutions.iterations[0], 1);
}

TEST_P(Generality, AWholeSolveFindsWhatTheFirstPassCannot) {
  const ScopedVariable isa("MANYROOTS_ISA", std::string(cpu::isa_key(kind_.isa)));
  options_.safeguard = true;
  const System system("param a, b; var x = 1; (x - 1)^2*(x + 1)^2 = a + sqrt(b)");
  const Point a = {9, 0, -1, std::nan(""), 9};
  const Point b = {0, 0, 0, 0, -1};
  const std::array params = {Column::of(a), Column::of(b)};
  const Solutions solutions = solve(system, options_, {.rows = 5, .params = params});
  EXPECT_EQ(solutions.status, (std::vector{Status::converged, Status::converged, Status::stalled,
                                           Status::bad_input, Status::non_finite}));
  EXPECT_NEAR(std::abs(solutions.x[0]), 2, 1e-10);
  EXPECT_EQ(solutions.x[1], 1);
}

std::string combination_name(const testing::TestParamInfo<Combination>& info) {
  return fmt::format("{}_{}_{}", std::get<0>(info.param).name, std::get<1>(info.param),
                     to_string(std::get<2>(info.param)));
}

void PrintTo(const EngineKind& kind, std::ostream* out) { *out << kind.name; }

INSTANTIATE_TEST_SUITE_P(Engines, Conformance,
                         testing::Combine(testing::ValuesIn(engine_kinds()),
                                          testing::ValuesIn(method_names()),
                                          testing::Values(Precision::float64, Precision::float32)),
                         combination_name);
INSTANTIATE_TEST_SUITE_P(Engines, Generality,
                         testing::Combine(testing::ValuesIn(engine_kinds()), testing::Values("cm6"),
                                          testing::Values(Precision::float64, Precision::float32)),
                         combination_name);

cpu::CodeKind expected_code(cpu::Isa isa, cpu::Compilation compilation, cpu::CodeKind if_made) {
  const bool is_made = isa != cpu::Isa::baseline && compilation == cpu::Compilation::always;
  return is_made ? if_made : cpu::CodeKind::interpreted;
}

TEST(CpuEngine, CompiledAndInterpretedCodeGiveTheSameBits) {
  if (cpu::usable_isas().size() == 1) GTEST_SKIP() << "the baseline is only interpreted";
  for (const System& system :
       {System::from_file(example("diode")),
        System::from_file(example("chandrasekhar"), {{"n", "11"}}), cyclic_system(),
        coupled_system(9, 2),
        System("param a; var x, y; sin(x*y) + x^a = 2; atan2(x, y) = log(y + a)/3")}) {
    std::vector<Column> params(system.params().size());
    params[0] = Column::sweep(0.1, 0.99, 301);
    for (const cpu::Isa isa : cpu::usable_isas()) {
      for (const std::string& method : method_names()) {
        const auto run = [&](cpu::Compilation compilation) {
          Options options;
          options.method = method;
          Solutions solutions(system.size(), 301);
          const auto engine =
              cpu::make_cpu_engine(backends::make_job(system.model(), options), isa, compilation);
          engine->run({.rows = 301, .params = params}, {0, 301}, solutions.row_results());
          EXPECT_EQ(cpu::code_kind(*engine),
                    expected_code(isa, compilation, cpu::CodeKind::compiled));
          return std::tuple(solutions.x, solutions.status, solutions.iterations);
        };
        EXPECT_TRUE(run(cpu::Compilation::always) == run(cpu::Compilation::never))
            << method << " " << cpu::isa_name(isa);
      }
    }
  }
}

TEST(CpuEngine, SpeculationChangesNoBitOfRowsThatDifferFromTheProfile) {
  if (cpu::usable_isas().size() == 1) GTEST_SKIP() << "the baseline is only interpreted";
  constexpr std::size_t rows = 1500;
  std::mt19937 random(5);
  // Calm rows, then ever more that need other pivots, damping or a bound, or are no numbers.
  Point wild(rows);
  for (std::size_t row = 0; row < rows; ++row) {
    const bool is_calm = random() % rows > row * row / rows;
    wild[row] = is_calm         ? 1.05
                : row % 17 == 0 ? std::nan("")
                                : std::uniform_real_distribution(-9.0, 9.0)(random);
  }
  for (const System& system :
       {cyclic_system(), coupled_system(5, 5), coupled_system(9, 2),
        System("param a; var x = 1 in [0.1, 3], y = 1; atan(x - y) = 0; x*y + log(y) = a")}) {
    const Column sweep = Column::sweep(1, 1.1, rows);
    std::vector<Column> starts(system.size());
    for (const cpu::Isa isa : cpu::usable_isas()) {
      for (const auto& [method, precision] : {std::pair("cm6", Precision::float64),
                                              {"cm6", Precision::float32},
                                              {"newton", Precision::float64}}) {
        Options options;
        options.method = method;
        options.precision = precision;
        const auto run = [&](cpu::Compilation compilation) {
          const auto engine = cpu::make_cpu_engine(backends::make_job(system.model(), options), isa,
                                                   compilation, long_job);
          std::vector<std::uint64_t> bits;
          // Both batches have one form, so the second meets the code profiled on the first.
          for (const Column& first : {Column::constant(1.05), Column::of(wild)}) {
            starts[0] = first;
            Solutions solutions(system.size(), rows);
            engine->run({rows, starts, {&sweep, 1}}, {0, rows}, solutions.row_results());
            for (std::size_t row = 0; row < rows; ++row) {
              for (const double value : solutions.row(row))
                bits.push_back(std::isnan(value) ? 0 : std::bit_cast<std::uint64_t>(value));
              bits.push_back(static_cast<std::uint64_t>(solutions.status[row]));
              bits.push_back(solutions.iterations[row]);
            }
          }
          EXPECT_EQ(cpu::code_kind(*engine),
                    expected_code(isa, compilation, cpu::CodeKind::speculative))
              << system.size() << " " << options.method;
          return bits;
        };
        EXPECT_TRUE(run(cpu::Compilation::always) == run(cpu::Compilation::never))
            << system.size() << " " << method << " " << cpu::isa_name(isa);
      }
    }
  }
}

TEST(CpuEngine, ScatteredStartsGiveEachRowTheBitsThatItGetsAlone) {
  // Roots with and without a zero, and starts whose steps leave the domain.
  const System system("var x, y; x^3 - 3*x*y^2 = 1; (3*x^2*y - y^3)*log(x + 3) = 0");
  constexpr std::size_t rows = 1001;
  std::mt19937 random(11);
  Point values(2 * rows);
  for (double& value : values) value = std::uniform_real_distribution(-2.0, 2.0)(random);
  const std::array starts = {Column::of(values, 2), Column::of(std::span(values).subspan(1), 2)};
  for (const cpu::Isa isa : cpu::usable_isas()) {
    for (const Precision precision : {Precision::float64, Precision::float32}) {
      Options options;
      options.precision = precision;
      const auto engine = cpu::make_cpu_engine(backends::make_job(system.model(), options), isa);
      Solutions together(2, rows);
      engine->run({rows, starts}, {0, rows}, together.row_results());
      // A float cannot prove a zero, and leaves a third of these rows to be refined.
      EXPECT_GT(std::ranges::count(together.status, Status::converged),
                precision == Precision::float32 ? 600 : 900);
      for (std::size_t row = 0; row < rows; ++row) {
        Solutions alone(2, 1);
        engine->run({rows, starts}, {row, row + 1}, alone.row_results());
        ASSERT_EQ(std::tuple(alone.status[0], alone.iterations[0], alone.x[0], alone.x[1]),
                  std::tuple(together.status[row], together.iterations[row], together.row(row)[0],
                             together.row(row)[1]))
            << row << " " << cpu::isa_name(isa);
      }
    }
  }
}

TEST(CpuEngine, ALargeDenseSystemAgreesWithTheReference) {
  const System system = System::from_file(example("chandrasekhar"), {{"n", "203"}});
  Options options;
  options.backend = Backend::reference;
  const Solutions fused = solve(system);
  EXPECT_LE(fused.iterations[0], 3);
  EXPECT_TRUE(agrees(fused.x, solve(system, options).x, 10));
}

TEST(CpuEngine, DeclaredAndGivenValuesGiveTheSameBits) {
  const System system = System::from_file(example("diode"));
  const Point declared = system.default_params();
  std::vector<Column> params;
  for (const double& value : declared) params.push_back(Column::of({&value, 1}));
  const std::array starts = {Column::constant(38), Column::constant(7)};
  EXPECT_EQ(solve(system).x, solve(system, {}, {1, starts, params}).x);
}

TEST(CpuEngine, ThreadsChangeNoBit) {
  const System system = System::from_file(example("two_parabolas"));
  const std::array starts = {Column::sweep(-5, 5, 301), Column::sweep(-5, 5, 301, 301)};
  const auto run = [&](int threads) {
    Options options;
    options.threads = threads;
    const Solutions solutions = solve(system, options, {std::size_t{301} * 301, starts});
    return std::tuple(solutions.x, solutions.status, solutions.iterations, solutions.residual);
  };
  const auto alone = run(1);
  EXPECT_TRUE(run(2) == alone);
  EXPECT_TRUE(run(5) == alone);
}

}  // namespace
}  // namespace manyroots::test
