// Each function as a user meets it, against the values in tests/data/function_values.txt.

#include <fmt/format.h>

#include <cmath>

#include "host/model/assemble.hpp"
#include "host/model/big_float.hpp"
#include "tests/support/support.hpp"

namespace manyroots::test {
namespace {

struct FunctionValue {
  std::string expression, x, value, slope, curvature;

  [[nodiscard]] System inverse() const {
    return System(fmt::format("var x = {}*1.00001; {} = {}", x, expression, value));
  }
};

std::vector<FunctionValue> function_values() {
  std::vector<FunctionValue> values;
  for (const auto& line : data_lines("function_values.txt"))
    values.push_back({line[0], line[1], line[2], line[3], line[4]});
  return values;
}

Proof proof_of(const System& system, Point& x, const Options& options = {}) {
  Solutions solutions(system.size(), 1);
  Proof proof = Proof::none;
  Results results = solutions.results();
  results.proof = {&proof, 1};
  Solver(system, options).solve({}, results);
  x = solutions.x;
  return proof;
}

TEST(Functions, HaveTheirValuesAndTwoDerivatives) {
  for (const FunctionValue& known : function_values()) {
    const auto expect = [&](long double found, const std::string& text) {
      EXPECT_LE(std::abs(found - std::stold(text)), 1e-7 * std::abs(std::stold(text)))
          << known.expression << " at " << known.x << " gives " << found << " for " << text;
    };
    const auto at_x = [&](const std::shared_ptr<const model::Model>& model) {
      model::Evaluator<long double> evaluator(model);
      evaluator.visit_with_jacobian(std::array{0.0L});
      return std::pair(evaluator[model->residuals[0]],
                       model->jacobian.empty() ? 0 : evaluator[model->derivative(0)]);
    };
    const System system(fmt::format("param x = {}; var y; {} = y", known.x, known.expression));
    const auto once = model::with_param_derivatives(*system.model());
    expect(at_x(once).first, known.value);
    expect(at_x(once).second, known.slope);
    model::Model slope = *once;
    slope.residuals = {once->derivative(0)};
    slope.jacobian_begin = slope.nodes.size();
    const long double curvature = at_x(model::with_param_derivatives(slope)).second;
    // Leibniz's rule does not hold across the jump in this one's slope.
    if (known.expression.find("max(s - x") != std::string::npos) {
      EXPECT_TRUE(std::isnan(curvature));
    } else {
      expect(curvature, known.curvature);
    }
  }
}

TEST(Functions, AreInvertedWithAProof) {
  for (const FunctionValue& known : function_values()) {
    Point x;
    EXPECT_EQ(proof_of(known.inverse(), x), Proof::unique) << known.expression;
    EXPECT_TRUE(agrees(x, {std::stod(known.x)}, 10)) << known.expression << " gives " << x[0];
  }
}

TEST(Functions, AreTracedToAnyPrecision) {
  Options newton;
  newton.method = "newton";
  for (const FunctionValue& known : function_values()) {
    // The others of these take a second each.
    if (known.expression.starts_with("integral") &&
        known.expression.find("exp(") == std::string::npos)
      continue;
    const Trace found = trace(known.inverse(), newton, 34);
    const auto x = model::BigFloat::parse({found.iterates.back().x[0], 0});
    const auto error =
        static_cast<double>(x / model::BigFloat::parse({known.x, 0}) - model::BigFloat(1));
    EXPECT_LT(std::abs(error), 1e-32) << known.expression;
  }
}

TEST(Functions, ProveBlurredAndDoubleRoots) {
  // The first zero of J₁ is from mpmath.
  for (const auto& [text, root] : std::vector<std::pair<std::string, double>>{
           {"var x = 4; besselj(1, x)^2", 3.8317059702075123},
           {"var x = 2.1; gamma(x) + 1e9 = 1e9 + 2", 3},
           {"var x = 1; erfc(x) + 1e9 = 1e9 + erfc(2)", 2},
           {"var x = 0.3; norminv(x) + 1e9 = 1e9 + norminv(0.4)", 0.4},
           {"var x = 1; integral(s in 0..x, exp(s)) + 1e9 = 1e9 + expm1(2)", 2},
           {"var x = 0.2; besselj(1, x) + asinh(x) + erfinv(x)", 0}}) {
    Point x;
    EXPECT_NE(proof_of(System(text), x), Proof::none) << text;
    EXPECT_TRUE(agrees(x, {root}, 10)) << text << " gives " << x[0];
  }
}

TEST(Functions, ClaimNoRootAtAJumpOrAPole) {
  for (const std::string text :
       {"var x = 1; floor(x) + x = 1.5", "var x = 1; round(x) + x = 1",
        "var x = 1.9 in [1.5, 2.5]; mod(x, 2) = 1", "var x = -0.9 in [-1.4, -0.6]; gamma(x)",
        "var x = 1; gammainc(2, x) = 1.5", "var x = 1; besselj(0, x) = 2",
        "var x = 1; normcdf(x) = 0"}) {
    EXPECT_NE(solve(System(text)).status[0], Status::converged) << text;
  }
}

TEST(Functions, RoundExactly) {
  Point x;
  proof_of(
      System(
          "a = floor(0.3/0.1); b = ceil(log2(8)); c = round(-2.5); d = mod(-7, 3); e = mod(7, -3);"
          "f = if(mod(0.3, 0.1) == 0, 1, 2)"),
      x);
  EXPECT_EQ(x, (Point{3, 3, -3, 2, -2, 1}));

  // On their jumps, whole params are proved in the first pass.
  const System system(
      "param k; var x, y; x = if(mod(k, 3) == 0, 5, mod(k, 3)); y = floor(k) + round(k) + ceil(k) "
      "+ 0.5");
  const std::array sweep = {Column::sweep(-8, 8, 17)};
  const Solutions found = solve(system, {}, {.rows = 17, .params = sweep});
  for (int k = -8; k <= 8; ++k) {
    EXPECT_EQ(found.status[k + 8], Status::converged);
    EXPECT_TRUE(agrees(found.row(k + 8), {k % 3 == 0 ? 5.0 : (k + 9) % 3, 3 * k + 0.5}, 14)) << k;
  }
}

TEST(Functions, ThatAreSpecialKeepASystemOnTheCpu) {
  const System system("param a = 2; var x = 3; besselk(a, x) = 0.1");
  Options options;
  for (const Backend backend : {Backend::cuda, Backend::cuda_batched}) {
    options.backend = backend;
    EXPECT_THAT(input_error([&] { solve(system, options); }),
                HasSubstr("besselk runs only on the CPU"));
  }
  options.backend = Backend::automatic;
  options.devices = {0};
  EXPECT_EQ(solve(system, options).status[0], Status::converged);
  EXPECT_EQ(System("x = gamma(1/3)").model()->first_special(), nullptr);
}

TEST(Functions, RefuseIntegralsThatCannotBeProved) {
  EXPECT_THAT(input_error([] { System("var x; integral(s in 0..2, if(s < x, 1, 0)) = 1"); }),
              HasSubstr("split the integral"));
  EXPECT_THAT(
      input_error([] { System("var x; integral(s in 0..x, integral(t in 0..s, t^2)) = 1"); }),
      HasSubstr("inside another"));
}

}  // namespace
}  // namespace manyroots::test
