#include <cmath>
#include <numbers>

#include "tests/support/support.hpp"

namespace manyroots::test {
namespace {

using std::numbers::pi;
using Meanings = std::vector<std::pair<std::string, double>>;

System starting_at(const std::string& expression) {
  return System("const a = 0.5, b = 3, v[1..3] = [2, 7, 3]; var x = " + expression + "\nx");
}

std::string message_for(const std::string& text) {
  const std::string message = input_error([&] { return System(text); });
  return message.substr(0, message.find('\n'));
}

/// The first formula that the error says to write.
std::string rewrite_of(const std::string& expression) {
  const std::string message = input_error([&] { return starting_at(expression); });
  std::string rewrite = message.substr(message.find("write ") + 6);
  for (const std::string_view end : {"\n", ", but", ", for", ", or start", ", without", " for "})
    rewrite = rewrite.substr(0, rewrite.find(end));
  return rewrite.ends_with('.') ? rewrite.substr(0, rewrite.size() - 1) : rewrite;
}

double normal_share(double z) { return std::erfc(-z / std::numbers::sqrt2) / 2; }

TEST(Pasted, IsTakenWhereItHasOneMeaning) {
  for (const auto& [text, value] : Meanings{{"np.exp(a)", std::exp(0.5)},
                                            {"math.pi*numpy.e", pi * std::numbers::e},
                                            {"np.e**b", std::exp(3)},
                                            {"jnp.arctan2(a, b)", std::atan2(0.5, 3)},
                                            {"std::fabs(-b) + Math.max(a, b, 1)", 6},
                                            {"np.where(a > 1, a, np.power(b, 2))", 9},
                                            {"np.interp(a, [0, 1, 2], v)", 4.5},
                                            {"np.mod(-7, b)", 2},
                                            {"norm.cdf(a)", normal_share(0.5)},
                                            {"scipy.stats.norm.ppf(normcdf(a))", 0.5},
                                            {"scipy.special.jv(b, a)", std::cyl_bessel_j(3, 0.5)},
                                            {"b.^2 .* a ./ b", 1.5},
                                            {"if(a=0, 1, b)", 3}})
    EXPECT_TRUE(agrees(starting_at(text).default_starts(), {value}, 13)) << text;
  EXPECT_EQ(System("const pi = 3; var x = np.pi; x").default_starts(), Point{pi});
}

TEST(Pasted, GetsARewriteWithTheSameValue) {
  const Meanings meanings = {{"Sin[a]", std::sin(0.5)},
                             {"ArcTan[a, b]", std::atan2(3, 0.5)},
                             {"Log[2, b + 5]", 3},
                             {"If[a > 1, a, b]", 3},
                             {"Gamma[1, b]", std::exp(-3)},
                             {"GammaRegularized[1, b]", std::exp(-3)},
                             {"BetaRegularized[a, b, 1]", 0.125},
                             {"BesselJ[b, a]", std::cyl_bessel_j(3, 0.5)},
                             {"BESSELJ(a, b)", std::cyl_bessel_j(3, 0.5)},
                             {"jn(b, a)", std::cyl_bessel_j(3, 0.5)},
                             {"special.k1(a)", std::cyl_bessel_k(1, 0.5)},
                             {"LOG(100)", 2},
                             {"LOG(8, 2)", 3},
                             {"ATAN2(a, b)", std::atan2(3, 0.5)},
                             {"ACOT(-1)", 3 * pi / 4},
                             {"ROUND(a + 1.756, b - 1)", 2.26},
                             {"NORM.DIST(b, 1, a + a, TRUE)", normal_share(2)},
                             {"NORM.INV(0.5, b, 2)", 3},
                             {"PI()", pi},
                             {"SQRT(b + 1)", 2},
                             {"sqtr(b + 1)", 2},
                             {"math.log(b + 5, 2)", 3},
                             {"math.fmod(-7, b)", -1},
                             {"math.factorial(b + 1)", 24},
                             {"np.sinc(a)", 2 / pi},
                             {"np.square(a + 1)", 2.25},
                             {"np.clip(b, 0, a)", 0.5},
                             {"np.radians(b*60)", pi},
                             {"np.trunc(-b - a)", -3},
                             {"np.heaviside(0, a)", 0.5},
                             {"np.mean(v)", 4},
                             {"max(v)", 7},
                             {"norm.sf(a + 1)", normal_share(-1.5)},
                             {"norm.pdf(b, b, a)", 2 / std::sqrt(2 * pi)},
                             {"beta(b, 2)", 1 / 12.0},
                             {"erfcinv(erfc(a))", 0.5},
                             {"expit(a - b)", 1 / (1 + std::exp(2.5))},
                             {"asec(a + 1.5)", pi / 3},
                             {"asind(a)", 30},
                             {"interp1([0, 1, 2], v, a)", 4.5},
                             {"e^(-a)", std::exp(-0.5)},
                             {"E^b", std::exp(3)},
                             {"sin a", std::sin(0.5)},
                             {"sin^2(a)", std::pow(std::sin(0.5), 2)},
                             {"cos^-1 a", pi / 3},
                             {"(a>0)", 1},
                             {"-2*b % 4", 2},
                             {"7 mod b", 1},
                             {"7 // b", 2},
                             {"\\frac{a + 1}{b}", 0.5},
                             {"\\sqrt{b + 1}", 2}};
  for (const auto& [text, value] : meanings) {
    const std::string rewrite = rewrite_of(text);
    ASSERT_EQ(input_error([&] { return starting_at(rewrite); }), "no error") << text;
    EXPECT_TRUE(agrees(starting_at(rewrite).default_starts(), {value}, 12))
        << text << " as " << rewrite;
  }
}

TEST(Pasted, IsNeverLedToAnotherFunction) {
  for (const std::string call :
       {"lg(x)", "log3(x)", "sqr(x)", "erfi(x)", "expn(1, x)", "sinpi(x)", "digamma(x)",
        "besselh(1, x)", "cis(x)", "Erf(0, x)", "FLOOR(x, 2)", "np.diff(x)", "sympy.jn(1, x)",
        "stats.gamma(x)", "t.cdf(x)", "mpmath.gammainc(1, x)", "math.remainder(x, 2)"}) {
    const std::string message = message_for(call);
    EXPECT_THAT(message, HasSubstr("there is no function")) << call;
    EXPECT_THAT(message, Not(testing::AnyOf(HasSubstr("; write"), HasSubstr("Did you mean"))))
        << call;
  }
  EXPECT_THAT(message_for("let dJ(x) = x; dY(x)"), Not(HasSubstr("dJ")));
  EXPECT_THAT(message_for("let loss(x) = x; Loss(x)"), HasSubstr("write loss(x)"));
  // These differ from ours, or are something else.
  for (const std::string text : {"np.round(x)", "x = scipy.constants.e"})
    EXPECT_NE(message_for(text), "no error") << text;
}

TEST(Pasted, OtherLanguagesSyntaxGetsItsRemedy) {
  const std::vector<std::pair<std::string, std::string>> cases = {
      {"e^x = 2", "write exp(x)"},
      {"x = Sqrt[2]", "write sqrt(2)"},
      {"x = Pi", "write pi"},
      {"(x > 0 and x < 1)*x", "write if(x > 0 and x < 1, 1, 0)"},
      {"if(AND(x > 0, x < 1), 1, 2)", "write (x > 0 and x < 1)"},
      {"if(x, 1, 2)", "x != 0"},
      {"if(0 < x > 1, 1, 2)", "with and"},
      {"x = 5%", "5/100"},
      {"% a comment", "#"},
      {"|x| = 1", "abs(x)"},
      {"x! = 6", "gamma(n + 1)"},
      {"x^{2} = 2", "write (2)"},
      {"2 \\cdot x", "write *"},
      {"x = 2j", "2i"},
      {"f(x) = x^2", "let f(x) ="},
      {"def f(x): return x", "let f(x) ="},
      {"f[x_] := x^2", "let f(x) ="},
      {"x if x > 0 else 0", "if(a < b, u, v)"},
      {"IF(x > 0; 1; 2)", "',' between arguments"},
      {"norm.cdf(x, loc=1)", "without names"},
      {"for k in range(3): x", "0..n - 1"},
      {"x = 1 and y = 2", "own line"},
      {"x + ...\n1", "next line"}};
  for (const auto& [text, remedy] : cases)
    EXPECT_THAT(message_for(text), HasSubstr(remedy)) << text;
}

}  // namespace
}  // namespace manyroots::test
