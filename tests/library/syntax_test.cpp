#include <fmt/format.h>

#include <cmath>
#include <numbers>

#include "host/model/evaluator.hpp"
#include "tests/support/support.hpp"

namespace manyroots::test {
namespace {

/// F at the declared start, for the first equation.
double first_residual(const System& system) {
  model::Evaluator<double> evaluator(system.model());
  std::vector<double> f(system.size());
  evaluator.residual(system.default_starts(), f);
  return f[0];
}

double left_side(const std::string& text) { return first_residual(System(text)); }

std::string why_refused(const std::string& text) {
  return input_error([&] { return System(text); });
}

struct ProvedRow {
  Point x;
  Proof proof = Proof::none;
};

ProvedRow prove_row(const System& system) {
  ProvedRow row{Point(system.size())};
  Status status{};
  Solver(system).solve({}, {.x = row.x, .status = {&status, 1}, .proof = {&row.proof, 1}});
  return row;
}

using Refusals = std::vector<std::pair<std::string, std::string>>;

TEST(NewWords, StayOrdinaryNames) {
  const std::string words =
      "data and or not length diff interp integral asinh acosh atanh cot sec csc sind cosd tand "
      "log2 hypot floor ceil round mod erfc erfinv normpdf normcdf norminv gamma lgamma gammainc "
      "betainc besselj bessely besseli besselk np math std range";
  // In each, the first equation is 5 at the start.
  const std::vector<std::string> uses = {
      "{0} + 4",
      "{0}[1] + {0}[2] + 3; {0}[2]",
      "var {0} = 7 in [0, 9]\n{0} - 2",
      "var {0} = 5\n{0}\n",
      "var {0} = 7; {0} = 2",
      "complex {0} = 2 + 3i; {0}.re + {0}.im; {0}.im",
      "param {0} = 2; var x = {0} in [-{0}, {0}]; {0}^2 + x/{0}",
      "const {0} = 2; var y[1..{0}]; for k in 1..{0}: y[k] + 2*{0}",
      "var x; let {0} = 5*x; ({0})",
      "var x; sum({0} in 2..3, {0}*x)",
      "var x; max({0} in 2..5, {0}*x)",
      "var y[{0} in 1..2] = 4*{0}; for {0} in 1..2: {0} + y[{0}]",
      "param {0}[1..2] = [2, 3]; var x; {0}[1] + max({0}[2], x)",
      "var {0}[1..2] = 5; for k in 1..2: {0}[k]",
      "var {0} = 3; if({0} - 1 < {0}, 5, {0})",
      "var {0} = 3; if({0} > 1 and 1 < {0} and not {0} == 2 or {0} < 0, 5, 0)",
      "let f({0}) = {0} + 3; var x = 2; f(x)"};
  for (const std::string& word : split(words, " ")) {
    for (const std::string& use : uses) {
      const std::string text = fmt::format(fmt::runtime(use), word);
      ASSERT_EQ(why_refused(text), "no error") << text;
      EXPECT_EQ(left_side(text), 5) << text;
    }
  }
}

TEST(NewWords, AreNotCalledWhereAProductWasMeant) {
  for (const std::string text :
       {"param gamma = 1.4; var x; gamma(x - 1) = 2", "gamma(x - 1) = 2; gamma = 3",
        "var x; let r = gamma(x); param gamma = 2; r", "var x; sum(gamma in 1..2, gamma(x))"})
    EXPECT_THAT(why_refused(text), HasSubstr("write gamma*(…)")) << text;
  EXPECT_EQ(left_side("param length = 4, t[1..3] = 0; var x; length*length(t)*x"), 12);
}

TEST(OwnFunctions, TakeValuesArraysAndEachOther) {
  EXPECT_EQ(left_side("var x = 3; let f(x, y) = x - 2*y; f(10, x)"), 4);
  EXPECT_EQ(left_side("var x = 3; let f() = x^2, g(u) = f() + u; g(g(1))"), 19);
  EXPECT_EQ(left_side("var x; let f(z) = z*z; f(2i).re*x"), -4);
  EXPECT_EQ(left_side("let sqrt(u) = u + 1; var x = 9; sqrt(x) + math.sqrt(x)"), 13);
  EXPECT_EQ(left_side("let dot(a, b) = sum(k in 1..length(a), a[k]*b[k])\n"
                      "const u[1..2] = [1, 2], v[1..2] = [3, 4]; var x; dot(u, v)*dot(u, u)*x"),
            55);
  // A caller's index is not the k of the body.
  EXPECT_EQ(left_side("const k = 10; let f(u) = k*u; var x; sum(k in 1..2, f(k*x))"), 30);
  // Fibonacci's numbers would take 10^14 calls if none were remembered.
  EXPECT_EQ(left_side("let F(n) = if(n < 2, n, F(n - 1) + F(n - 2)); var x; F(70)*x"),
            190392490709135);
}

TEST(OwnFunctions, AreRefusedWhereTheyAreUnclear) {
  for (const auto& [text, message] :
       Refusals{{"let f(x) = f(x + 1); f(x)", "call itself"},
                {"let f(x) = x; f(x, 1)", "f takes 1 argument, not 2"},
                {"let f(x) = x; f + 1", "f is a function"},
                {"let f(x, x) = x; x", "two arguments have this name"},
                {"let f(x) = x, f(y) = y; x", "already has a meaning"},
                {"param f = 1; let f(x) = x; x", "already has a meaning"},
                {"let f(x) = x; param f = 1; x", "already has a meaning"},
                {"let a = sin(1), sin(x) = x; x", "already has a meaning"},
                {"for k in 1..2: let f(x) = k; x", "loop"},
                {"var y(3); x", "square brackets"}})
    EXPECT_THAT(why_refused(text), HasSubstr(message)) << text;
}

TEST(Conditions, FollowTheirTruthTables) {
  for (int bits = 0; bits < 8; ++bits) {
    const bool a = (bits & 1) != 0;
    const bool b = (bits & 2) != 0;
    const bool c = (bits & 4) != 0;
    const std::vector<std::pair<std::string, bool>> cases = {
        {"a > 0 or b > 0 and c > 0", a || (b && c)},
        {"a == 1 and b == 1 or c != 0", (a && b) || c},
        {"not a > 0 and b >= 1", !a && b},
        {"0 < a and not (b > 0 or c == 0)", a && !(b || !c)},
        {"not not (a = 1) and (b <> 1 || !(c ~= 0))", a && (!b || !c)},
        {"(a > 0) & (b > 0) | (c > 0)", (a && b) || c},
        {"a <= b < c", !a && !b && c}};
    for (const auto& [condition, holds] : cases) {
      for (const std::string_view kind : {"const", "param"}) {
        const System system(fmt::format("{} a = {:d}, b = {:d}, c = {:d}; var x; x = if({}, 2, 3)",
                                        kind, a, b, c, condition));
        EXPECT_EQ(first_residual(system), holds ? -1 : -2) << condition << " at " << bits;
      }
    }
  }
}

TEST(Conditions, SkipWhatCannotChangeTheAnswer) {
  const ProvedRow row = prove_row(System("var x = -1; if(x > 0 and log(x) < 1, 5, x + 2)"));
  EXPECT_EQ(row.x, Point{-2});
  EXPECT_EQ(row.proof, Proof::unique);
  EXPECT_TRUE(std::isnan(left_side("var x = -1; if(x < 0 and log(x) < 1, 5, 6)")));
  EXPECT_EQ(left_side("var y[1..2]; for k in 1..2: if(k > 1 and y[k-1] > 0, y[k-1], 4*y[k])"), 4);
  // A jump across zero is no root.
  EXPECT_THAT(prove_row(System("var x; if(x > 2 and x < 9 or x > 8, 1, -1)")).proof,
              testing::AnyOf(Proof::none, Proof::no_root));
}

TEST(Ranges, HaveALeastAndAGreatestValue) {
  EXPECT_EQ(left_side("var x; max(k in 1..40, k*(30 - k)*x)"), 225);
  EXPECT_EQ(left_side("var x; min(k in 1..40, k*(30 - k)*x)"), -400);
  EXPECT_THAT(why_refused("max(k in 1..0, x)"), HasSubstr("empty"));
  EXPECT_THAT(why_refused("max(k in 1..2, 1i*x)"), HasSubstr("real"));
}

TEST(Lists, NestOneRowInAnother) {
  const auto params = [](const std::string& text) {
    return System("param " + text + "; x").default_params();
  };
  EXPECT_EQ(params("M[1..2, 1..3] = [[1, 2, 3],\n [4, 5, 6],]"), (Point{1, 2, 3, 4, 5, 6}));
  EXPECT_EQ(params("M[1..2, 1..2] = [1, 2, 3, 4]"), (Point{1, 2, 3, 4}));
  EXPECT_EQ(params("L[i in 1..2, 1..i] = [[1], [2, 3*i]]"), (Point{1, 2, 6}));
  EXPECT_EQ(params("T[1..2, 7, 1..1, 1..2] = [[[1, 2]], [[3, 4]]]"), (Point{1, 2, 3, 4}));
  for (const auto& [text, message] :
       Refusals{{"M[1..2, 1..3] = [[1, 2], [3, 4], [5, 6]]", "2 values for 3 cells"},
                {"M[1..3, 1..1] = [[1], [2]]", "2 lists for 3 rows"},
                {"M[1..2, 1..1] = [[1], 2]", "must be a list"},
                {"M[1..2] = [[1], [2]]", "deeper"},
                {"M[1..2, 1..2] = [1 2; 3 4]", "[[1, 2], [3, 4]]"},
                {"M[1..1] = " + std::string(600, '['), "500"}})
    EXPECT_THAT(why_refused("const " + text + "; x"), HasSubstr(message)) << text;
}

TEST(Diff, IsByAnUnknownAParamOrAnArgument) {
  const std::string names = "param a = 5, w[1..2] = [3, 4]; var x = 2; ";
  const std::vector<std::pair<std::string, double>> cases = {
      {"diff(x^3*a, x)", 60},
      {"diff(x^3*a^2, a)", 80},
      {"diff(diff(x^3*a^2, a), x)", 120},
      {"diff(a, x) + x", 2},
      {"let r = x*w[1]*w[2]^2; sum(k in 1..2, k*diff(r, w[k]))", 32 + 2 * 48},
      {"let d(u) = diff(u^2*x, u); d(x) + d(3*x)", 8 + 24},
      {"let d(u) = diff(u^3, u), dd(v) = diff(d(v*x), v); dd(a)", 6 * 5 * 4},
      {"diff((x + 1i)^2, x).im", 2}};
  for (const auto& [text, expected] : cases) EXPECT_EQ(left_side(names + text), expected) << text;
  for (const std::string by : {"2*x", "1", "r"})
    EXPECT_THAT(why_refused(names + "let r = x^2; diff(r, " + by + ")"),
                HasSubstr("an unknown, a param"));
}

TEST(Diff, ReachesIntoSpecialFunctionsAndIntegrals) {
  // J0' = -J1, and Γ'(1) is minus Euler's constant.
  EXPECT_NEAR(left_side("let d(u) = diff(besselj(0, u), u); var x = 2; gamma(x)*d(x + 1)"),
              -std::cyl_bessel_j(1, 3), 1e-14);
  EXPECT_NEAR(left_side("var x; diff(gamma(x), x)"), -std::numbers::egamma, 1e-14);
  // The integral is x^4/3.
  EXPECT_NEAR(left_side("var x = 3; diff(integral(s in 0..x, x*s^2), x)"), 36, 1e-12);
  EXPECT_NEAR(left_side("var x = 3; integral(s in 1..2, diff(x*s^3, s))"), 21, 1e-12);
}

TEST(Diff, HasNoRootsWhereItsExpressionIsUndefined) {
  EXPECT_THAT(prove_row(System("var x = -2; diff(log(x), x) = -1")).proof,
              testing::AnyOf(Proof::none, Proof::no_root));
  const ProvedRow likeliest = prove_row(System("var p = 0.5; diff(3*log(p) + 9*log(1 - p), p)"));
  EXPECT_TRUE(agrees(likeliest.x, {0.25}, 12));
  EXPECT_EQ(likeliest.proof, Proof::unique);
}

TEST(Interp, IsLinearBetweenKnotsAndConstantPastThem) {
  const std::vector<std::array<double, 3>> points = {{-3, 8, 0}, {0, 8, -6},    {0.5, 5, -6},
                                                     {1, 2, 1},  {2.5, 3.5, 1}, {3, 4, 8},
                                                     {4, 12, 8}, {9, 12, 0}};
  for (const std::string_view kind : {"const", "param"}) {
    const std::string table =
        fmt::format("{} t[0..3] = [0, 1, 3, 4], y[1..4] = [8, 2, 4, 12]; ", kind);
    for (const auto& [x, value, slope] : points) {
      EXPECT_EQ(left_side(fmt::format("{}var x; interp({}, t, y)", table, x)), value) << x;
      const System system(fmt::format("{}var x = {}; interp(x, t, y)", table, x));
      EXPECT_EQ(first_residual(system), value) << x;
      model::Evaluator<double> evaluator(system.model());
      evaluator.visit_with_jacobian(Point{x});
      EXPECT_EQ(evaluator[system.model()->jacobian[0].node], slope) << x;
    }
  }
  EXPECT_EQ(left_side("var x = 0.5; interp(x, [4, 1, 0], [12, 2, 8])"), 5);
  EXPECT_NEAR(left_side("var x = 2.5; interp(x, [0, 1, 2, 3], [1e20, 1, 3e-20, 1e-20])"), 2e-20,
              1e-34);
}

TEST(Interp, ProvesARootOnAKnotHoweverSharp) {
  for (const std::string_view kind : {"const", "param"}) {
    for (const std::string_view last : {"3.501", "9", "20", "9000"}) {
      const std::string table =
          fmt::format("{} t[1..4] = [0, 0.1, 0.3, 2], y[1..4] = [1, 2, 3.5, {}]; ", kind, last);
      const ProvedRow alone = prove_row(System(table + "var x; interp(x, t, y) = 3.5"));
      EXPECT_TRUE(agrees(alone.x, {0.3}, 10)) << table;
      EXPECT_THAT(alone.proof, testing::AnyOf(Proof::unique, Proof::exists)) << table;
      const ProvedRow pair =
          prove_row(System(table + "var x, z; interp(x, t, y) = z; z + x/100 = 3.503"));
      EXPECT_TRUE(agrees(pair.x, {0.3, 3.5}, 10)) << table;
      EXPECT_THAT(pair.proof, testing::AnyOf(Proof::unique, Proof::exists)) << table;
    }
  }
}

TEST(Interp, ClaimsNoMoreThanIsTrueAtAPeakOrAPlateau) {
  const auto proof_of = [](const std::string& values, const std::string& level) {
    return prove_row(System(fmt::format("var x = 0.2, z; interp(x, [0, 0.3, 1], {}) = z; z = {}",
                                        values, level)))
        .proof;
  };
  // A peak that just falls short has no root, one that just passes has two, and a plateau has many.
  EXPECT_THAT(proof_of("[0, 0.7, 0]", "0.7 + 1e-20"), testing::AnyOf(Proof::none, Proof::no_root));
  EXPECT_NE(proof_of("[0, 0.7, 0]", "0.7 - 1e-40"), Proof::unique);
  EXPECT_NE(proof_of("[0, 0.7, 0.7]", "0.7"), Proof::unique);
  EXPECT_EQ(prove_row(System("var x; interp(x, [0, 1, 2], [1, 2, 4]) = 5")).proof, Proof::no_root);
}

TEST(Interp, TakesUnknownsInItsTable) {
  const ProvedRow row =
      prove_row(System("var a = 2, b = 3; interp(1, [0, a], [0, b]) = 2; a + b = 12"));
  EXPECT_TRUE(agrees(row.x, {4, 8}, 10));
}

TEST(Interp, NeedsKnotsInOrder) {
  EXPECT_THAT(why_refused("interp(x, [0, 2, 2], [1, 2, 3])"), HasSubstr("number 3 is 2 after 2"));
  EXPECT_THAT(why_refused("interp(x, [0, 2], [1, 2, 3])"), HasSubstr("2 knots and 3 values"));
  EXPECT_THAT(why_refused("interp(x, 1, 2)"), HasSubstr("array"));
  EXPECT_TRUE(
      std::isnan(left_side("param t[1..3] = [0, 2, 1]; var x = -1; interp(x, t, [1, 2, 3])")));
}

TEST(Interp, GrowsInStepWithItsTable) {
  const auto squares = [](int knots, const std::string& equation) {
    return System(fmt::format("const n = {}, t[k in 1..n] = k, y[k in 1..n] = k^2; var x; {}",
                              knots, equation));
  };
  const System inverse = squares(400, "interp(x, t, y) = 300^2 + 601/4");
  EXPECT_LT(inverse.model()->nodes.size(), 12 * 400);
  EXPECT_TRUE(agrees(prove_row(inverse).x, {300.25}, 10));
  // A constant needs only its own segment.
  EXPECT_LT(squares(400, "x = sum(k in 1..n, interp(k + 0.5, t, y))").model()->nodes.size(),
            16 * 400);
}

TEST(Data, AreTheDoublesThatWerePassed) {
  // The double nearest to 0.1 is 3602879701896397/2^55.
  const System system = System::with_data("data y; var x; x = (y[1] - 0.1)*2^55 + y[length(y)]",
                                          {{"other", {}}, {"y", {0.1, -3}}});
  EXPECT_TRUE(agrees(solve(system).x, {0.2 - 3}, 10));
  for (const double value : {5e-324, -1.7976931348623157e308, 0x1p31, 1e22, 1 / 3.0, HUGE_VAL})
    EXPECT_EQ(System::with_data("data y; param a = y[1]; x", {{"y", {value}}}).default_params(),
              Point{value});
}

TEST(Data, MustBeGivenWhole) {
  const auto refusal_of = [](const std::string& text, const std::vector<DataColumn>& data) {
    return input_error([&] { return System::with_data(text, data); });
  };
  EXPECT_THAT(refusal_of("data time; x", {{"Time", {1}}}), HasSubstr("Did you mean 'Time'?"));
  EXPECT_THAT(refusal_of("data y; x", {{"y", {1, NAN}}}), HasSubstr("y[2] is NaN"));
  EXPECT_THAT(refusal_of("data y; x", {{"y", {}}}), HasSubstr("empty"));
  EXPECT_THAT(refusal_of("data y; x", {{"y", {1}}, {"y", {2}}}), HasSubstr("2 columns"));
  EXPECT_THAT(refusal_of("x = y[1]", {{"y", {1}}}), HasSubstr("add: data y"));
  EXPECT_THAT(refusal_of("data y; var x; x = y[2]", {{"y", {1}}}),
              HasSubstr("y[2] is not declared"));
}

TEST(Questions, FromPeopleAreSolvedWithAProof) {
  for (const auto& line : data_lines("typed_problems.txt")) {
    const ProvedRow row = prove_row(System(line[0]));
    EXPECT_TRUE(agrees(row.x, numbers(line[1]), 10)) << line[0];
    EXPECT_EQ(row.proof, Proof::unique) << line[0];
  }
}

}  // namespace
}  // namespace manyroots::test
