#include "tests/proof/families.hpp"

#include <fmt/format.h>

namespace manyroots::test {
namespace {

double near(Random& random, double root, double share = 0.02) {
  return root * (1 + random.uniform(-share, share));
}

/// The system is f(x, a) = b, and `draw` gives a root and a.
Family one_equation(const std::string& name, const std::string& left_side,
                    Arb (*f)(const Arb& x, const Arb& a),
                    std::pair<double, double> (*draw)(Random&, double hardness)) {
  return {name, "param a, b; var x; " + left_side + " = b",
          [=](Random& random, double hardness) {
            const auto [root, a] = draw(random, hardness);
            return Question{{a, f(root, a).nearest()}, {near(random, root)}};
          },
          [=](const Point& p, const Answer& answer) {
            return answer.misses_root_of([&](const Arb& x) { return f(x, p[0]) - p[1]; });
          }};
}

Family kepler() {
  return one_equation(
      "kepler", "x - a*sin(x)", [](const Arb& x, const Arb& a) { return x - a * sin(x); },
      [](Random& random, double hardness) {
        return std::pair(random.log_uniform(1e-3, 2), 1 - random.log_uniform(1 / hardness, 0.5));
      });
}

Family small_angle() {
  return one_equation(
      "small angle", "a*(1 - cos(x))", [](const Arb& x, const Arb& a) { return a * (1 - cos(x)); },
      [](Random& random, double hardness) {
        return std::pair(random.log_uniform(1 / std::sqrt(hardness), 1),
                         random.log_uniform(1e-9, 1e9));
      });
}

Family difference_of_roots() {
  return one_equation(
      "difference of roots", "sqrt(x + a) - sqrt(a)",
      [](const Arb& x, const Arb& a) { return sqrt(x + a) - sqrt(a); },
      [](Random& random, double hardness) {
        const double root = random.log_uniform(1e-6, 1e6);
        return std::pair(root, root * random.log_uniform(1, hardness));
      });
}

Family diode() {
  return one_equation(
      "diode", "a*(exp(x/0.026) - 1) + x/300",
      [](const Arb& x, const Arb& a) { return a * (exp(x / Arb::decimal("0.026")) - 1) + x / 300; },
      [](Random& random, double /*hardness*/) {
        return std::pair(random.uniform(1e-3, 0.8), random.log_uniform(1e-15, 1e-6));
      });
}

Family close_roots() {
  return {"close roots", "param a, d; var x; x^2 - 2*a*x + a^2 = d",
          [](Random& random, double hardness) {
            const double a = random.log_uniform(1e-3, 1e3);
            const double gap = a * random.log_uniform(1 / std::sqrt(hardness), 1);
            return Question{{a, gap * gap}, {a + near(random, gap)}};
          },
          [](const Point& p, const Answer& answer) {
            return answer.misses(0, p[0] + sqrt(Arb(p[1])));
          }};
}

/// A·g(x) = A·g(r/3) with a rising g, so its root is r/3. The last row of A is nearly the first.
Family nearly_singular(int n, std::size_t weight) {
  return {fmt::format("nearly singular {0}x{0}", n),
          fmt::format("const n = {}; param r[1..n], A[1..n, 1..n]; var x[1..n]\n"
                      "for i in 1..n: sum(j in 1..n, A[i,j]*(x[j] + x[j]^3)) = "
                      "sum(j in 1..n, A[i,j]*(r[j]/3 + r[j]^3/27))",
                      n),
          [=](Random& random, double hardness) {
            Question question;
            Point& p = question.params;
            for (int j = 0; j < n; ++j) {
              p.push_back(random.sign() * random.uniform(1, 5));
              question.start.push_back(near(random, p[j] / 3));
            }
            const double gap = random.log_uniform(1 / hardness, 1);
            for (int k = 0; k < n * n; ++k) {
              const double entry = random.uniform(-1, 1);
              p.push_back(k < n * (n - 1) ? entry : p[n + k % n] + gap * entry);
            }
            return question;
          },
          [=](const Point& p, const Answer& answer) {
            bool misses = false;
            for (int j = 0; j < n; ++j) misses = misses || answer.misses(j, Arb(p[j]) / 3);
            return misses;
          },
          weight};
}

/// A root of zero has no relative error, so the floor is taken of a negative number.
int sign_for(std::string_view function) { return function == "floor" ? -1 : 1; }

/// Each unknown is one function's value, so its error is little more than that function's bound.
Family function_values() {
  std::string equations = "param a, b; p = a^b; q = atan2(a, b)";
#define MANYROOTS_VALUE_OF(name) \
  equations += "; " #name "_a = " #name "(" + std::to_string(sign_for(#name)) + "*a)";
  MANYROOTS_LIBRARY_FUNCTIONS(MANYROOTS_VALUE_OF)
#undef MANYROOTS_VALUE_OF
  return {"function values", equations,
          [](Random& random, double /*hardness*/) {
            return Question{{random.uniform(0.01, 0.95), random.uniform(-3, 3)}};
          },
          [](const Point& p, const Answer& answer) {
            const Arb a = p[0];
            bool misses = answer.misses(0, pow(a, p[1])) || answer.misses(1, atan2(a, p[1]));
            std::size_t unknown = 2;
#define MANYROOTS_COMPARE(name) misses |= answer.misses(unknown++, name(sign_for(#name) * a));
            MANYROOTS_LIBRARY_FUNCTIONS(MANYROOTS_COMPARE)
#undef MANYROOTS_COMPARE
            return misses;
          }};
}

}  // namespace

Arb option_price(const Point& params, const Arb& volatility) {
  const Arb spot = params[0];
  const Arb strike = params[1] * exp(-Arb(params[3]) * params[2]);
  const Arb deviation = volatility * sqrt(Arb(params[2]));
  const auto chance = [&](double side) {
    const Arb d = log(spot / strike) / deviation + side * deviation / 2;
    return (1 + erf(params[4] * d / sqrt(Arb(2)))) / 2;
  };
  return params[4] * (spot * chance(1) - strike * chance(-1));
}

Family implied_volatility() {
  return {"implied volatility",
          "param S, K, T, r, cp, price; var sigma = 0.3 in [0, inf]\n"
          "let d1 = (log(S/K) + (r + sigma^2/2)*T)/(sigma*sqrt(T)), d2 = d1 - sigma*sqrt(T)\n"
          "let N1 = (1 + erf(cp*d1/sqrt(2)))/2, N2 = (1 + erf(cp*d2/sqrt(2)))/2\n"
          "cp*(S*N1 - K*exp(-r*T)*N2) = price",
          [](Random& random, double hardness) {
            const double volatility = random.uniform(0.05, 0.8);
            const double years = random.uniform(0.05, 2);
            const double side = random.sign();
            // So many deviations out of the money, 1 + erf cancels by about the hardness.
            const double distance = random.uniform(0, std::sqrt(2 * std::log(hardness)));
            const double strike = 100 * std::exp(side * distance * volatility * std::sqrt(years));
            Point p = {100, strike, years, random.uniform(0, 0.01), side};
            p.push_back(option_price(p, volatility).nearest());
            return Question{p, {near(random, volatility)}};
          },
          [](const Point& p, const Answer& answer) {
            return answer.misses_root_of([&](const Arb& x) { return option_price(p, x) - p[5]; });
          }};
}

std::vector<Family> families() {
  return {kepler(),          small_angle(),          difference_of_roots(), diode(),
          close_roots(),     nearly_singular(2, 25), nearly_singular(6, 5), nearly_singular(20, 1),
          function_values(), implied_volatility()};
}

}  // namespace manyroots::test
