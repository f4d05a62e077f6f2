// The form of `cuda` in which a team of a warp's lanes solves a system.
// Systems of one size that use the same functions share a kernel, so few are compiled here.

#include <fmt/format.h>

#include <cmath>
#include <numeric>
#include <random>

#include "host/backends/gpu/kernel_size.hpp"
#include "host/solver/choose.hpp"
#include "tests/stand_in/stand_in.hpp"
#include "tests/support/support.hpp"

namespace manyroots::test {
namespace {

class Warp : public testing::Test {
 protected:
  struct Pass : Solutions {
    Point errors;
    /// Whether the team's kernel converged every row by itself. Else later stages have run too.
    bool left_none = false;

    [[nodiscard]] auto proved() const { return std::ranges::count(status, Status::converged); }
  };

  void SetUp() override { stand_in::reset(); }
  void TearDown() override { EXPECT_THAT(stand_in::ledger().violations, testing::IsEmpty()); }

  /// A row for each value of the last param.
  Pass run(const System& system, const Point& values, Backend backend = Backend::cuda) {
    options_.backend = backend;
    const backends::Job job = backends::make_job(system.model(), options_);
    EXPECT_TRUE(backends::warp_form(job));
    std::vector<Column> params(system.params().size());
    params.back() = Column::of(values);
    const std::size_t rows = values.size();
    Pass pass{Solutions(system.size(), rows), Point(system.size() * rows)};
    backends::RowResults found = pass.row_results();
    found.error = pass.errors.data();
    Plan plan;
    const std::size_t launches = stand_in::ledger().launches;
    solver::choose_engine(job, options_, rows, plan)
        ->run({.rows = rows, .params = params}, {0, rows}, found);
    // One launch solves and one publishes the results. In float another converts the params.
    const std::size_t fewest = options_.precision == Precision::float32 ? 3 : 2;
    pass.left_none =
        stand_in::ledger().launches == launches + fewest && pass.proved() == std::ssize(values);
    return pass;
  }

  static ptx::Counts kernel_counts() {
    return stand_in::ledger().kernels["manyroots_solve"].counts;
  }

  /// Every unknown's root is its row's param.
  static void expect_true_errors(const Pass& pass, const Point& roots) {
    for (std::size_t k = 0; k < pass.x.size(); ++k) {
      if (pass.status[k / pass.n] != Status::converged) continue;
      ASSERT_LE(std::abs(pass.x[k] - roots[k / pass.n]), pass.errors[k]) << k;
    }
  }

  /// A random matrix with a zero diagonal, which needs pivoting, times the vector of d[j].
  std::string mixed_equations(int n) {
    std::string text;
    for (int i = 1; i <= n; ++i) {
      for (int j = 1; j <= n; ++j)
        text += fmt::format("{}*d[{}] + ", i == j ? 0 : static_cast<int>(random_() % 199) - 99, j);
      text += "0 = 0\n";
    }
    return text;
  }

  static Point spaced(double first, double step, int count) {
    Point values(count);
    for (int k = 0; k < count; ++k) values[k] = first + k * step;
    return values;
  }

  Options options_;
  std::mt19937 random_{1};
};

TEST_F(Warp, SolvesAChunkOf32DenseUnknownsInTwoLaunches) {
  const System system = System::from_file(example("chandrasekhar"));
  const Point albedos = spaced(0.04, 0.05, 20);
  const Pass pass = run(system, albedos);
  EXPECT_GT(kernel_counts().active_share(), 0.5);
  EXPECT_EQ(kernel_counts().of(ptx::Kind::local), 0);
  EXPECT_TRUE(pass.left_none);
  EXPECT_EQ(pass.iterations, run(system, albedos, Backend::reference).iterations);
  // Summing the equations gives a quadratic for the mean of H.
  for (std::size_t row = 0; row < albedos.size(); ++row) {
    const double mean = std::accumulate(pass.row(row).begin(), pass.row(row).end(), 0.0) / 32;
    EXPECT_NEAR(mean, 2 / (1 + std::sqrt(1 - albedos[row])), 1e-10) << row;
  }
}

/// Two teams a warp, each with a spare lane.
constexpr int planted_size = 15;

TEST_F(Warp, ProvesPlantedRootsAndRowsDoNotAffectEachOther) {
  const System system(
      fmt::format("param a; var x[1..{0}] = 1; for j in 1..{0}: let d[j] = x[j]^3 - a^3\n{1}",
                  planted_size, mixed_equations(planted_size)));
  // They take from 0 to 5 iterations, and are more than the warps hold at once.
  Point roots = spaced(0.25, 0.0625, 70);
  std::ranges::shuffle(roots, random_);
  const Pass pass = run(system, roots);
  EXPECT_TRUE(pass.left_none);
  expect_true_errors(pass, roots);

  const Pass among_bad = run(system, {NAN, roots[7], roots[3], 1e300, 0, roots[5]});
  for (const auto& [here, there] : {std::pair(1, 7), {2, 3}, {5, 5}}) {
    EXPECT_THAT(among_bad.row(here), testing::ElementsAreArray(pass.row(there)));
    EXPECT_EQ(among_bad.iterations[here], pass.iterations[there]);
  }
  EXPECT_NE(among_bad.status[0], Status::converged);
  EXPECT_NE(among_bad.status[3], Status::converged);
}

TEST_F(Warp, TheErrorCoversWhatCancellationLosesInAnyOneUnknown) {
  const Point roots = spaced(0.7, 0.1, 6);
  for (const int blurred : {1, 8, planted_size}) {
    const auto solve_with = [&](const std::string& offset) {
      return run(System(fmt::format("param big = {2}, a; var x[1..{0}] = 1\n"
                                    "for j in 1..{0}: let d[j] = if(j == {1}, (x[j] + big) - big, "
                                    "x[j])*x[j] - a*a\n{3}",
                                    planted_size, blurred, offset, mixed_equations(planted_size))),
                 roots);
    };
    const Pass slightly = solve_with("256");
    EXPECT_GT(slightly.proved(), 0);
    expect_true_errors(slightly, roots);
    // Only seven digits of that unknown are left.
    const Pass badly = solve_with("2^30");
    EXPECT_FALSE(badly.left_none);
    expect_true_errors(badly, roots);
  }
}

TEST_F(Warp, AJumpInAnyOneEquationIsNoRoot) {
  options_.method = "newton";
  const Point roots = spaced(0.7, 0.1, 6);
  for (const int broken : {1, 8, planted_size}) {
    const auto with_jump_at = [&](const std::string& place) {
      return System(
          fmt::format("param a; var x[1..{0}] = 1; for j in 1..{0}: let d[j] = x[j] - a\n"
                      "for j in 1..{0}: d[j] + sum(k in 1..{0}, d[k]^2)/100 = "
                      "if(j == {1}, if(x[j] < {2}, 1e-20, -1e-20), 0)",
                      planted_size, broken, place));
    };
    EXPECT_EQ(run(with_jump_at("a"), roots).proved(), 0);
    EXPECT_TRUE(run(with_jump_at("a + 1"), roots).left_none);
  }
}

TEST_F(Warp, OneIterationOfEachMethodIsTheReferences) {
  options_.safeguard = false;
  options_.max_iterations = 1;
  const auto expression = [&](const auto& self, int depth) -> std::string {
    const std::array leaves = {"x[1]", "x[2]", "x[3]", "x[4]", "x[5]", "a", "b", "0.7"};
    if (depth == 0) return leaves[random_() % leaves.size()];
    const std::string first = self(self, depth - 1);
    const std::string second = self(self, static_cast<int>(random_() % depth));
    const std::array forms = {"({} + {})", "({} - {})",      "({1} - {0})", "({}*{})",
                              "(-{}*{})",  "(-({} + 3*{}))", "(0.5*{}*{})", "({0}*{0} - {1})"};
    return fmt::format(fmt::runtime(forms[random_() % forms.size()]), first, second);
  };
  for (const std::string& method : method_names()) {
    options_.method = method;
    for (int trial = 0; trial < 4; ++trial) {
      std::string text = "param b = 0.3, a; var x[1..5] = 0.5\n";
      for (int i = 1; i <= 5; ++i) {
        text += fmt::format("x[{}] + sum(j in 1..5, x[j]^2)/30 + {}/100 = a\n", i % 5 + 1,
                            expression(expression, 4));
      }
      const System system(text);
      const Point values = spaced(0.9, 0.2, 3);
      EXPECT_TRUE(agrees(run(system, values).x, run(system, values, Backend::reference).x, 11))
          << method << "\n"
          << text;
    }
  }
}

/// Its root is p[0] in each unknown, and its Jacobian is given with the wrong sign.
struct MisleadingRing {
  template <class T>
  void operator()(const T* x, const T* p, T* f) const {
    for (int i = 0; i < 5; ++i) f[i] = 2 * x[i] - x[(i + 1) % 5] - p[0];
  }
  template <class T>
  void jacobian(const T* /*x*/, const T* /*p*/, T* j) const {
    for (int k = 0; k < 25; ++k) j[k] = k % 5 == k / 5 ? -2 : k % 5 == (k / 5 + 1) % 5 ? 1 : 0;
  }
};

TEST_F(Warp, StepsByAGivenJacobianButProvesByTheTrueOne) {
  options_.method = "newton";
  options_.safeguard = false;
  options_.max_iterations = 1;
  const System system = from_functor(MisleadingRing{}, 5, 1);
  EXPECT_TRUE(agrees(run(system, {1.5}).x, Point(5, 0.5), 14));
  // This one starts at its root.
  EXPECT_FALSE(run(system, {1}).left_none);
}

TEST_F(Warp, KeepsToBoundsAndNearAnglesWithFunctionsInFloat) {
  options_.precision = Precision::float32;
  // Four teams a warp. Each x has a second root at -a, and each angle two in every turn. Newton's
  // first step would turn the angles by up to 13 radians.
  const System system(
      "param a; var x[1..4] = 3 in [0.25, 5], angle[1..4] = 1.53\n"
      "for j in 1..4: let d[j] = sqrt(1 + x[j]^2) - sqrt(1 + a^2) + max(x[j] - 9, 0)\n"
      "for j in 1..4: let d[j + 4] = sin(angle[j]) - sin(a)\n"
      "for i in 1..8: d[9 - i] + sum(j in 1..8, d[j]/(i + j))/20 = 0");
  const Point roots = spaced(0.5, 0.03125, 11);
  const Pass pass = run(system, roots);
  EXPECT_TRUE(pass.left_none);
  EXPECT_EQ(pass.iterations, run(system, roots, Backend::reference).iterations);
  expect_true_errors(pass, roots);
  EXPECT_EQ(kernel_counts().of(ptx::Kind::f64), 0);
}

}  // namespace
}  // namespace manyroots::test
