#include "host/special/values.hpp"

#include <algorithm>
#include <boost/math/special_functions/bessel.hpp>
#include <boost/math/special_functions/beta.hpp>
#include <boost/math/special_functions/digamma.hpp>
#include <boost/math/special_functions/gamma.hpp>
#include <cmath>
#include <numeric>

#include "host/special/enclose.hpp"

namespace manyroots::special {
namespace {

namespace math = boost::math;
namespace policies = boost::math::policies;

/// An overflow is infinite, and other errors throw.
using Policy = policies::policy<policies::overflow_error<policies::ignore_error>>;
using Real = long double;

constexpr Real no_value = std::numeric_limits<Real>::quiet_NaN();

bool is_in_domain(Special kind, std::span<const Real> x) {
  const Real last = x.back();
  if (std::ranges::any_of(x, [](Real value) { return std::isnan(value); })) return false;
  if (kind <= Special::lgamma) return last > 0 || last != std::floor(last);
  if (kind <= Special::betainc) {
    const auto is_shape = [](Real shape) { return shape > 0 && shape <= largest_shape; };
    return std::ranges::all_of(x.first(x.size() - 1), is_shape) && last >= 0 &&
           (kind == Special::gammainc || last <= 1);
  }
  if (std::abs(x[0]) > largest_order || std::isinf(last)) return false;
  if (kind == Special::bessely || kind == Special::besselk) return last > 0;
  return last > 0 || x[0] == std::floor(x[0]) || (last == 0 && x[0] > 0);
}

Real bessel(Special kind, int derivatives, Real order, Real x) {
  if (derivatives > 0) {
    const Real below = bessel(kind, derivatives - 1, order - 1, x);
    const Real above = bessel(kind, derivatives - 1, order + 1, x);
    return (kind == Special::besseli   ? below + above
            : kind == Special::besselk ? -below - above
                                       : below - above) /
           2;
  }
  switch (kind) {
    case Special::besselj: return math::cyl_bessel_j(order, x, Policy());
    case Special::bessely: return math::cyl_neumann(order, x, Policy());
    case Special::besseli: return math::cyl_bessel_i(order, x, Policy());
    default: return math::cyl_bessel_k(order, x, Policy());
  }
}

/// NaN for a derivative that Boost lacks.
Real by_boost(const SpecialFunction& function, std::span<const Real> x) {
  const int by_x = function.orders[x.size() - 1];
  if (std::accumulate(function.orders.begin(), function.orders.end(), 0) > by_x) return no_value;
  if (function.kind >= Special::besselj) return bessel(function.kind, by_x, x[0], x[1]);
  if (by_x > 1) return no_value;
  switch (function.kind) {
    case Special::gamma: return math::tgamma(x[0], Policy());
    case Special::lgamma:
      return by_x == 0 ? math::lgamma(x[0], Policy()) : math::digamma(x[0], Policy());
    case Special::gammainc:
      if (std::isinf(x[1])) return 1 - by_x;
      return by_x == 0 ? math::gamma_p(x[0], x[1], Policy())
                       : math::gamma_p_derivative(x[0], x[1], Policy());
    default:
      return by_x == 0 ? math::ibeta(x[0], x[1], x[2], Policy())
                       : math::ibeta_derivative(x[0], x[1], x[2], Policy());
  }
}

}  // namespace

long double estimate(const SpecialFunction& function, std::span<const long double> arguments) {
  if (function.kind == Special::integral)
    return estimate_integral(*function.integrand, arguments).value;
  if (!is_in_domain(function.kind, arguments)) return no_value;
  try {
    if (const Real value = by_boost(function, arguments); !std::isnan(value)) return value;
  } catch (const std::exception&) {
    // Arb takes over where Boost gives up.
  }
  std::vector<BigInterval> points;
  for (const Real argument : arguments) points.emplace_back(BigFloat(argument), BigFloat(argument));
  const BigInterval range = enclose_range(function, points, 50);
  return range.defined ? ComplexBall(range).nearest() : no_value;
}

}  // namespace manyroots::special
