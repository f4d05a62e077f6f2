#include <fmt/format.h>

#include <cmath>
#include <numbers>

#include "host/model/evaluator.hpp"
#include "tests/support/support.hpp"

namespace manyroots::test {
namespace {

double value_of(const std::string& expression) {
  return System("var x = " + expression + "; x").default_starts()[0];
}

std::string refusal(const std::string& text, const std::vector<Setting>& settings = {}) {
  return input_error([&] { return System(text, settings, "f.eq"); });
}

TEST(Language, FollowsTheRulesOfArithmetic) {
  const std::vector<std::pair<std::string, double>> cases = {{"-2^2", -4},
                                                             {"2^3^2", 512},
                                                             {"2**-1", 0.5},
                                                             {"1/2", 0.5},
                                                             {"7 - 2 - 1", 4},
                                                             {"8/4/2", 1},
                                                             {"2*-3", -6},
                                                             {"1.5e3", 1500},
                                                             {".5", 0.5},
                                                             {"pi", std::numbers::pi},
                                                             {"ln(exp(2))", 2},
                                                             {"sum(k in 1..4, k^2)", 30},
                                                             {"prod(k in 1..5, k)", 120},
                                                             {"sum(k in 2..1, k)", 0},
                                                             {"if(1 < 2, 3, 4)", 3},
                                                             {"min(2, -1)*max(2, 5)", -5},
                                                             {"3 × −2", -6},
                                                             {"(1 +\n 2)", 3},
                                                             {"1 +\n 2", 3},
                                                             {"0.1 + 0.2", 0.3}};
  for (const auto& [text, expected] : cases) EXPECT_EQ(value_of(text), expected) << text;
}

TEST(Language, NamesUnknownsInOrder) {
  using Names = std::vector<std::string>;
  EXPECT_EQ(System("b + a = 1; a = 2").unknowns(), (Names{"b", "a"}));
  EXPECT_EQ(System("var y[0..1]; complex z; y[0]; y[1]; z").unknowns(),
            (Names{"y[0]", "y[1]", "z.re", "z.im"}));
  EXPECT_EQ(System("var e, i, gamma, θ, é; e; i; gamma; θ; é").unknowns(),
            (Names{"e", "i", "gamma", "θ", "é"}));
}

TEST(Language, SettingsReplaceConstsParamsAndStarts) {
  const System system("const n = 2; param a = 3; var y[1..n] = a; for j in 1..n: y[j] = j",
                      {{"n", "3"}, {"a", "pi/pi + 4"}, {"y[2]", "-1"}});
  EXPECT_EQ(system.default_starts(), (Point{5, -1, 5}));
  EXPECT_THAT(refusal("param alpha = 1; var x; x = alpha", {{"alpah", "1"}}),
              HasSubstr("Did you mean 'alpha'?"));
}

TEST(Language, ErrorsShowThePlaceAndTheRemedy) {
  EXPECT_THAT(refusal("var x\n  2x = 1"), testing::AllOf(HasSubstr("f.eq:2:"), HasSubstr("2*x"),
                                                         HasSubstr("  2x = 1\n"), HasSubstr("^")));
  EXPECT_THAT(refusal("var speed; sped = 1"),
              testing::AllOf(HasSubstr("f.eq:1:12"), HasSubstr("'speed'")));
  EXPECT_THAT(refusal("x + y = 1"), HasSubstr("1 equation but 2 unknowns"));
  EXPECT_THAT(refusal("var y[1..2]; y[1]; y[3]"), HasSubstr("y[3]"));
  EXPECT_THAT(refusal("var x; sin(x, 1)"), HasSubstr("sin"));
  EXPECT_THAT(refusal("var x; (x"), HasSubstr("f.eq:1:"));
  EXPECT_THAT(refusal("var x in [2, 1]; x"), HasSubstr("bound"));
  EXPECT_THAT(refusal("# nothing"), HasSubstr("no equations"));
}

TEST(Language, RefusesWhatIsPastTheLimits) {
  EXPECT_THAT(refusal("var y[1..4097]"), HasSubstr("4,096"));
  EXPECT_THAT(refusal("var y[1..2000000000]"), HasSubstr("4,096"));
  EXPECT_THAT(refusal(std::string(501, '(') + "x" + std::string(501, ')')), HasSubstr("500"));
  EXPECT_THAT(refusal("x = 1 #" + std::string(16 << 20, 'a')), HasSubstr("16 MiB"));
  EXPECT_EQ(System(std::string(490, '(') + "x" + std::string(490, ')')).size(), 1);
}

TEST(Language, ComplexEquationsCountAsTwo) {
  EXPECT_TRUE(agrees(solve(System("complex z = -1 + 1i; z^3 = 1")).x, {-0.5, std::sqrt(0.75)}, 10));
  EXPECT_TRUE(
      agrees(solve(System("complex z = 3i; exp(z) = -2")).x, {std::log(2), std::numbers::pi}, 10));
  EXPECT_TRUE(agrees(solve(System("complex z = 1.5 + 1i; sin(z) = 2")).x,
                     {std::numbers::pi / 2, std::acosh(2)}, 10));
  EXPECT_TRUE(agrees(solve(System("complex z = 1 + 1i; 1/z = 0.2 - 0.4i")).x, {1, 2}, 10));
}

TEST(Language, ReadsFilesAsEditorsSaveThem) {
  const Workspace folder;
  const std::u16string text = u"\uFEFF# µ\r\nvar x = 1\r\n2×x − 6\r\n";
  folder.write("utf16.eq",
               std::string(reinterpret_cast<const char*>(text.data()), 2 * text.size()));
  folder.write("bom.eq", "\uFEFFvar x\r2 × x − 6");
  folder.write("1252.eq", "# \xB5\nvar \xE9\n2\xD7\xE9 = 6\n");
  for (const std::string& name : folder.files())
    EXPECT_EQ(solve(System::from_file(folder.path(name))).x, Point{3}) << name;
}

TEST(Derivatives, AgreeWithFiniteDifferences) {
  for (const std::string formula : {"sin(x*y)",
                                    "cos(x*y)",
                                    "tan(x*y)",
                                    "asin(x*y)",
                                    "acos(x*y)",
                                    "atan(x*y)",
                                    "atan2(x, y)",
                                    "sinh(x*y)",
                                    "cosh(x*y)",
                                    "tanh(x*y)",
                                    "exp(x*y)",
                                    "expm1(x*y)",
                                    "log(x*y)",
                                    "ln(x*y)",
                                    "log1p(x*y)",
                                    "log10(x*y)",
                                    "sqrt(x*y)",
                                    "cbrt(-x*y)",
                                    "abs(x - y)",
                                    "x*sign(y)",
                                    "min(x, y^2)",
                                    "max(x^2, y)",
                                    "erf(x*y)",
                                    "x^y",
                                    "x^2.5/y",
                                    "2^(x*y)",
                                    "x^-3*y",
                                    "if(x < y, x*y, sqrt(-x))",
                                    "sum(k in 1..3, x^k*y)",
                                    "prod(k in 1..3, x + k*y)"}) {
    const System system(fmt::format("var x, y; {}; y", formula));
    model::Evaluator<long double> evaluator(system.model());
    const std::vector<long double> x = {0.4L, 0.7L};
    std::vector<long double> jacobian(4);
    evaluator.jacobian(x, kernels::Band{2, 1, 1}, jacobian);
    for (const int column : {0, 1}) {
      const auto at = [&](long double step) {
        std::vector<long double> moved = x;
        std::vector<long double> f(2);
        moved[column] += step;
        evaluator.residual(moved, f);
        return f[0];
      };
      const auto expected = static_cast<double>((at(1e-6L) - at(-1e-6L)) / 2e-6L);
      EXPECT_NEAR(static_cast<double>(jacobian[column]), expected, 1e-9 * (1 + std::abs(expected)))
          << formula << " by " << column;
    }
  }
}

TEST(Literals, BeyondAnyRangeAreInfiniteOrZero) {
  EXPECT_EQ(System("param a = 0.1e5000, b = 0.1e-5000; x").default_params(), (Point{HUGE_VAL, 0}));
}

TEST(Derivatives, OfAFewDenseColumnsAreNotMistakenForTooMany) {
  const System arrow(
      "var c[1..48], x[1..4000]; for k in 1..48: c[k] = k; for i in 1..4000: x[i] = sum(k in "
      "1..48, c[k]^2*x[i]/(i + k/64))");
  EXPECT_EQ(arrow.model()->jacobian.size(), 48 + 4000 * 49);
}

}  // namespace
}  // namespace manyroots::test
