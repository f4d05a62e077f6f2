// The enclosures of special functions and integrals, against Arb at points.

#include <fmt/format.h>
#include <fmt/ranges.h>
#include <gtest/gtest.h>

#include <functional>

#include "host/model/big_float.hpp"
#include "tests/proof/arb.hpp"
#include "tests/proof/random.hpp"
#include "tests/support/support.hpp"

#if __has_include(<flint/arb.h>)
#include <flint/acb_hypgeom.h>
#include <flint/arb_hypgeom.h>
#else
#include <acb_hypgeom.h>
#include <arb_hypgeom.h>
#endif

namespace manyroots::test {
namespace {

using model::Orders;
using model::Special;
using Span = kernels::Interval<double>;
using Arguments = std::vector<Arb>;

/// Arb's own choice of method would turn to quadrature, which takes seconds.
void bessel_k_by_series(arb_ptr result, arb_srcptr order, arb_srcptr x, long bits) {
  acb_ptr numbers = _acb_vec_init(3);
  acb_set_arb(numbers, order);
  acb_set_arb(numbers + 1, x);
  acb_hypgeom_bessel_k_0f1(numbers + 2, numbers, numbers + 1, 0, 2 * bits);
  arb_set(result, acb_realref(numbers + 2));
  _acb_vec_clear(numbers, 3);
}

/// Not finite outside the domain.
Arb special_at(Special kind, const Arguments& x) {
  switch (kind) {
    case Special::gamma: return Arb::compute(arb_gamma, x[0]);
    case Special::lgamma: return log(abs(special_at(Special::gamma, x)));
    case Special::gammainc:
      if (!(0 < x[0] && 0 <= x[1])) return NAN;
      return Arb::compute([](arb_ptr f, arb_srcptr a, arb_srcptr z,
                             long bits) { arb_hypgeom_gamma_lower(f, a, z, 1, bits); },
                          x[0], x[1]);
    case Special::betainc:
      if (!(0 < x[0] && 0 < x[1] && 0 <= x[2] && x[2] <= 1)) return NAN;
      return Arb::compute([](arb_ptr f, arb_srcptr a, arb_srcptr b, arb_srcptr z,
                             long bits) { arb_hypgeom_beta_lower(f, a, b, z, 1, bits); },
                          x[0], x[1], x[2]);
    case Special::besselj: return Arb::compute(arb_hypgeom_bessel_j, x[0], x[1]);
    case Special::bessely: return Arb::compute(arb_hypgeom_bessel_y, x[0], x[1]);
    case Special::besseli: return Arb::compute(arb_hypgeom_bessel_i, x[0], x[1]);
    default: return 0 < x[1] ? Arb::compute(bessel_k_by_series, x[0], x[1]) : NAN;
  }
}

/// By central differences, which leave about 28 digits.
Arb special_derivative(Special kind, Orders orders, const Arguments& x) {
  const std::size_t k = std::ranges::find_if(orders, [](int n) { return n > 0; }) - orders.begin();
  if (k == orders.size()) return special_at(kind, x);
  --orders[k];
  const double step = std::ldexp(1, std::min(std::ilogb(x[k] == 0 ? 1 : x[k].nearest()), 0) - 60);
  Arguments above = x;
  Arguments below = x;
  above[k] = x[k] + step;
  below[k] = x[k] - step;
  return (special_derivative(kind, orders, above) - special_derivative(kind, orders, below)) /
         (2 * step);
}

bool is_missed(const Arb& truth, const Arb& lower, const Arb& upper) {
  const Arb slack = abs(truth) * 1e-24 + 1e-300;
  return truth + slack < lower || upper < truth - slack;
}

struct SpecialTrial {
  model::SpecialFunction function;
  std::vector<Span> box;
  /// No argument is wider than 1e-9 of itself.
  bool is_narrow = true;

  SpecialTrial(Special kind, Random& random) : function{kind} {
    const std::size_t count = kind <= Special::lgamma ? 1 : kind == Special::betainc ? 3 : 2;
    const bool is_wide = random.one_in(2);
    for (std::size_t k = 0; k < count; ++k) {
      double centre = random.one_in(4) ? random.below(6) : random.log_uniform(0.01, 50);
      if (kind == Special::betainc && k == 2)
        centre = random.one_in(8) ? random.below(2) : random.uniform(0, 1);
      if (random.one_in(kind == Special::gammainc || kind == Special::betainc ? 20 : 5))
        centre = -centre;
      const double share = is_wide ? random.log_uniform(1e-5, 1) : random.log_uniform(1e-16, 4e-10);
      const double radius = random.one_in(3) ? 0 : share * (centre == 0 ? 1 : std::abs(centre));
      box.emplace_back(centre - radius, centre + radius);
    }
    is_narrow = !is_wide;
    for (unsigned k = kind == Special::gamma ? 0 : random.below(3); k > 0; --k)
      ++function.orders[random.below(count)];
  }

  [[nodiscard]] Arguments sample(Random& random) const {
    Arguments x;
    for (const Span& side : box) {
      const double inside =
          std::clamp(random.uniform(side.lower, side.upper), side.lower, side.upper);
      const double whole = side.holds(std::round(inside)) ? std::round(inside) : inside;
      x.emplace_back(random.pick<double>({side.lower, side.upper, inside, whole}));
    }
    return x;
  }

  [[nodiscard]] std::string text() const {
    std::string result =
        fmt::format("{} differentiated {}", function.name(), fmt::join(function.orders, ","));
    for (const Span& side : box) result += fmt::format(" [{}, {}]", side.lower, side.upper);
    return result;
  }
};

class SpecialFunctions : public testing::TestWithParam<Special> {};

TEST_P(SpecialFunctions, HoldTheirValuesAndDerivatives) {
  Random random(static_cast<int>(GetParam()));
  constexpr int trials = 150;
  int telling = 0;
  int narrow = 0;
  int sharp = 0;
  for (int count = 0; count < trials; ++count) {
    const SpecialTrial trial(GetParam(), random);
    const Span range = model::evaluate_special(trial.function, trial.box);
    std::vector<kernels::Ball<double>> balls;
    for (const Span& side : trial.box) {
      const double radius = side.upper - side.lower;
      balls.push_back(kernels::Ball<double>::around(side.lower, radius * (1 + 1e-15)));
    }
    const auto ball = model::evaluate_special(trial.function, balls);
    for (int k = 0; k < 3; ++k) {
      const Arguments x = trial.sample(random);
      const Arb truth = special_derivative(GetParam(), trial.function.orders, x);
      const bool is_edge = x.back() == 0 || (GetParam() == Special::betainc && x.back() == 1);
      if (!special_at(GetParam(), x).is_finite() && !is_edge) {
        ASSERT_FALSE(range.defined || ball.continuous) << trial.text();
      }
      if (!truth.is_finite() || is_edge) continue;
      ASSERT_FALSE(range.empty || is_missed(truth, range.lower, range.upper))
          << trial.text() << " has " << truth.text();
      ASSERT_FALSE(is_missed(truth, Arb(ball.mid) - ball.radius(), Arb(ball.mid) + ball.radius()))
          << trial.text();
      if (k > 0) continue;
      telling += range.continuous && std::isfinite(range.most()) ? 1 : 0;
      narrow += trial.is_narrow ? 1 : 0;
      sharp += trial.is_narrow && range.upper - range.lower < 1e-5 * range.most() ? 1 : 0;
    }
  }
  EXPECT_GT(telling, trials / 2);
  EXPECT_GT(sharp, 0.85 * narrow);
}

TEST_P(SpecialFunctions, HaveThirtyDigitsInDoubleDouble) {
  using Wide = kernels::DoubleDouble<double>;
  Random random(static_cast<int>(GetParam()));
  for (int count = 0; count < 10; ++count) {
    std::vector<kernels::Ball<Wide>> balls;
    Arguments x;
    while (x.size() < SpecialTrial(GetParam(), random).box.size()) {
      const Wide value(random.uniform(0.5, 0.9), random.uniform(-1e-17, 1e-17));
      balls.emplace_back(value, 0, 0, true);
      x.push_back(Arb(value.high) + value.low);
    }
    const auto ball = model::evaluate_special({GetParam()}, balls);
    EXPECT_TRUE(ball.continuous);
    EXPECT_TRUE(abs(special_at(GetParam(), x) - ball.mid.high - ball.mid.low) <= ball.radius());
    EXPECT_LT(ball.radius(), 1e-30 * ball.size);
  }
}

INSTANTIATE_TEST_SUITE_P(All, SpecialFunctions,
                         testing::Values(Special::gamma, Special::lgamma, Special::gammainc,
                                         Special::betainc, Special::besselj, Special::bessely,
                                         Special::besseli, Special::besselk),
                         [](const auto& kind) {
                           return std::string(model::SpecialFunction{kind.param}.name());
                         });

/// The expression and its slope over an interval of x.
std::pair<Span, Span> enclose_expression(const std::string& expression, double lower,
                                         double upper) {
  const System system("var x; " + expression);
  model::Evaluator<Span> evaluator(system.model());
  evaluator.visit_with_jacobian(std::array{Span(lower, upper)});
  return {evaluator[system.model()->residuals[0]], evaluator[system.model()->derivative(0)]};
}

TEST(Integrals, HoldTheirClosedForms) {
  using Form = std::function<Arb(const Arb&)>;
  const Arb pi = Arb::pi();
  const auto gamma = [](const Arb& x) { return Arb::compute(arb_gamma, x); };
  const std::vector<std::pair<std::string, Form>> integrals = {
      {"s in 0..1, exp(-x*s^2)", [&](const Arb& x) { return sqrt(pi / x) * erf(sqrt(x)) / 2; }},
      {"s in x^2..-x, cos(x*s)", [](const Arb& x) { return -(sin(x * x) + sin(x * x * x)) / x; }},
      {"s in 0..3, abs(s - x)", [](const Arb& x) { return (x * x + (3 - x) * (3 - x)) / 2; }},
      {"s in 0..2.5, floor(s)/x", [](const Arb& x) { return 2 / x; }},
      {"s in -1..1, 1/(1e-6 + (s - x/4)^2)",
       [](const Arb& x) { return 1000 * (atan(1000 - 250 * x) + atan(1000 + 250 * x)); }},
      {"s in 0..1, if(x > 0, s, s*log(-x))*x", [](const Arb& x) { return x / 2; }},
      {"s in 0..1, s^(x - 1)", [](const Arb& x) { return 1 / x; }},
      {"s in 0..1, x/sqrt(1 - s^2)", [&](const Arb& x) { return x * pi / 2; }},
      {"s in 0..inf, s^x*exp(-2*s)",
       [&](const Arb& x) { return gamma(x + 1) / pow(Arb(2), x + 1); }},
      {"s in 0..inf, s/(exp(x*s) - 1)", [&](const Arb& x) { return pi * pi / (6 * x * x); }},
      {"s in 0..inf, 1/(exp(s - x) + 1)", [](const Arb& x) { return log1p(exp(x)); }},
      {"s in -inf..inf, 1/cosh(x*s)", [&](const Arb& x) { return pi / x; }},
      {"s in x..inf, 1/s^2", [](const Arb& x) { return 1 / x; }},
      {"s in 0..inf, erfc(x*s)", [&](const Arb& x) { return 1 / (x * sqrt(pi)); }},
      {"s in 0..1, s*besseli(0, x*s)", [](const Arb& x) {
         return special_at(Special::besseli, {1, x}) / x;
       }}};
  Random random(1);
  for (const auto& [text, form] : integrals) {
    for (const double radius : {0.0, 1e-9, 1e-3}) {
      const double centre = random.uniform(0.5, 2);
      const auto [value, slope] =
          enclose_expression("integral(" + text + ")", centre - radius, centre + radius);
      SCOPED_TRACE(fmt::format("{} at {} ± {}", text, centre, radius));
      for (const Arb x : {centre - radius, centre + radius}) {
        EXPECT_FALSE(is_missed(form(x), value.lower, value.upper));
        EXPECT_FALSE(
            is_missed((form(x + 0x1p-60) - form(x - 0x1p-60)) * 0x1p59, slope.lower, slope.upper));
      }
      if (radius > 1e-6) continue;
      EXPECT_TRUE(value.continuous && value.defined);
      EXPECT_LT(value.upper - value.lower, (1e-12 + 1e4 * radius) * (1 + value.most()));
      EXPECT_TRUE(std::isfinite(slope.most()));
    }
  }
}

TEST(Integrals, ThatDoNotExistAreNotDefined) {
  for (const std::string text :
       {"s in 0..1, x/s", "s in -1..2, x/s", "s in 0..1, s^(-x)", "s in 1..inf, x/s",
        "s in 0..inf, x*sin(s)", "s in 0..inf, exp(s/100 - x)",
        "s in 0..inf, exp(-s)*sqrt(1000*x - s)", "s in 0..1, x*sqrt(s - 1e-40)",
        "s in 0..1, x*sin(s)/s^2", "s in 0..1, x*(exp(s) - 0.999)/s", "s in 0..2, x*tan(s)",
        "s in 0..1, x*sin(log(s - 0.5))", "s in -1..1, x*besselj(0.5, s)",
        "s in 0..1, x*gamma(s)"}) {
    const Span value = enclose_expression("integral(" + text + ")", 1, 1).first;
    EXPECT_FALSE(value.defined || value.continuous || value.empty) << text;
  }
}

}  // namespace
}  // namespace manyroots::test
