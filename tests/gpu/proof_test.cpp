// What the GPU engines prove by themselves, without the CPU.

#include <fmt/format.h>

#include <cmath>
#include <random>

#include "host/backends/gpu/gpu_engine.hpp"
#include "host/backends/gpu/kernel_size.hpp"
#include "host/solver/choose.hpp"
#include "tests/support/support.hpp"

namespace manyroots::test {
namespace {

struct FirstPass : Solutions {
  Point errors;

  FirstPass(const System& system, Backend backend, const Column& last_param, std::size_t rows,
            bool safeguard = true)
      : Solutions(system.size(), rows), errors(x.size()) {
    Options options;
    options.backend = backend;
    options.safeguard = safeguard;
    std::vector<Column> params(system.params().size());
    params.back() = last_param;
    backends::RowResults found = row_results();
    found.error = errors.data();
    Plan plan;
    const Batch batch{.rows = rows, .params = params};
    backends::Leftovers left;
    solver::choose_engine(backends::make_job(system.model(), options), options, rows, plan)
        ->as_gpu()
        ->solve({&batch, {0, rows}, found}, left);
    for (std::size_t k = 0; k < left.open.size(); ++k)
      found.write(left.open.rows[k], left.open.vectors_of(k), static_cast<int>(n), Proof::exists);
  }

  [[nodiscard]] auto proved() const { return std::ranges::count(status, Status::converged); }
};

TEST(GpuProof, RefusesABranchThatAFusedMultiplyAddDecides) {
  // Products with an unknown are fused, and then a*y - c*y is seldom zero.
  const System system(
      "param a = 0.1, c = 0.1, b; var x = 3, y = b; x = 1 + if(a*y - c*y > 0, 1, 0); y = b");
  for (const Backend backend : {Backend::cuda, Backend::cuda_batched}) {
    const FirstPass pass(system, backend, Column::sweep(0.1, 0.9, 1000), 1000, false);
    EXPECT_GT(std::ranges::count(pass.x, 2.0), 100) << "nothing was fused";
    for (std::size_t row = 0; row < 1000; ++row)
      ASSERT_TRUE(pass.status[row] != Status::converged || pass.row(row)[0] == 1) << row;
  }
}

/// A random matrix times a function of x - a, so that every unknown's root is a.
System random_dense_system(int n) {
  std::mt19937 random(n);
  std::string text =
      fmt::format("param a; var x[1..{0}] = 1.01*a; for j in 1..{0}: let d[j] = x[j]^2 - a^2\n", n);
  for (int i = 1; i <= n; ++i) {
    for (int j = 1; j <= n; ++j)
      text += fmt::format("{}*d[{}] + ", static_cast<int>(random() % 2001) - 1000, j);
    text += "0 = 0\n";
  }
  return System(text);
}

TEST(GpuProof, BatchedProvesDenseSystemsWhicheverPartsAreCompiled) {
  using backends::CompiledParts;
  for (const auto& [n, parts] : {std::pair(6, CompiledParts::all),
                                 {24, CompiledParts::values},
                                 {120, CompiledParts::none}}) {
    const System system = random_dense_system(n);
    EXPECT_EQ(backends::compiled_parts(*system.model()), parts) << n;
    const Point roots = {0.3, 1.7, 9.1};
    const FirstPass pass(system, Backend::cuda_batched, Column::of(roots), roots.size());
    EXPECT_EQ(pass.proved(), roots.size()) << n;
    for (std::size_t k = 0; k < pass.x.size(); ++k)
      ASSERT_LE(std::abs(pass.x[k] - roots[k / n]), pass.errors[k]) << n;
  }
}

}  // namespace
}  // namespace manyroots::test
