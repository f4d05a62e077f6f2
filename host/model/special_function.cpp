#include "host/model/special_function.hpp"

#include <cmath>

#include "host/model/integral.hpp"
#include "host/model/special_module.hpp"
#include "host/util/module.hpp"

// Takes each type of number to the module's types and back.

namespace manyroots::model {
namespace {

using kernels::Ball;
using kernels::Interval;
using Wide = kernels::DoubleDouble<double>;

/// A few more than the type has.
template <class Real>
constexpr long bits_for = std::is_same_v<Real, BigFloat> ? BigFloat::bits + 4
                          : std::is_same_v<Real, Wide>   ? 104
                          : std::is_same_v<Real, float>  ? 28
                                                         : 54;

template <class Real>
BigInterval as_range(const Real& value) {
  if constexpr (std::is_same_v<Real, Wide>) {
    return as_range(value.high) + as_range(value.low);
  } else if constexpr (std::is_same_v<Real, BigFloat>) {
    return {value, value};
  } else {
    return as_range(BigFloat(static_cast<double>(value)));
  }
}

BigInterval as_argument(const BigFloat& value) {
  return as_range(value).free_of_poles_if(BigFloat() <= fabs(value));
}

template <class Real>
Real nearest(const BigFloat& value) {
  if constexpr (std::is_same_v<Real, Wide>) {
    const auto high = static_cast<double>(value);
    return Wide::sum(high, static_cast<double>(value - BigFloat(high)));
  } else if constexpr (std::is_same_v<Real, BigFloat>) {
    return value;
  } else {
    return static_cast<Real>(static_cast<double>(value));
  }
}

template <class Real>
Real at_least(const BigFloat& value) {
  if constexpr (std::is_same_v<Real, BigFloat>) {
    return value;
  } else {
    const double wide = value.rounded_up();
    const auto result = static_cast<Real>(wide);
    return result < wide ? std::nextafter(result, kernels::infinity<Real>()) : result;
  }
}

template <class To, class From>
Interval<To> with_flags(Interval<To> range, const Interval<From>& source) {
  range.continuous = source.continuous;
  range.defined = source.defined;
  range.empty = source.empty;
  return range;
}

template <std::floating_point Real>
Real call_module(const SpecialFunction& function, const std::vector<Real>& arguments) {
  const std::vector<long double> widened(arguments.begin(), arguments.end());
  return static_cast<Real>(special_module().value(function, widened));
}

template <class Real>
Interval<Real> call_module(const SpecialFunction& function,
                           const std::vector<Interval<Real>>& arguments) {
  std::vector<BigInterval> ranges;
  for (const Interval<Real>& argument : arguments)
    ranges.push_back(
        with_flags(BigInterval(BigFloat(argument.lower), BigFloat(argument.upper)), argument));
  const BigInterval range = special_module().range(function, ranges, bits_for<Real>);
  return with_flags(Interval<Real>(-at_least<Real>(-range.lower), at_least<Real>(range.upper)),
                    range);
}

BigFloat call_module(const SpecialFunction& function, const std::vector<BigFloat>& arguments) {
  std::vector<BigInterval> points;
  for (const BigFloat& argument : arguments) points.push_back(as_argument(argument));
  const BigInterval range = call_module(function, points);
  return range.defined ? (range.lower + range.upper) * BigFloat(0.5)
                       : kernels::not_a_number<BigFloat>();
}

template <class Mid>
Ball<Mid> call_module(const SpecialFunction& function, const std::vector<Ball<Mid>>& arguments) {
  using Bound = typename Ball<Mid>::Bound;
  std::vector<BigInterval> ranges;
  for (const Ball<Mid>& argument : arguments) {
    const BigFloat radius = as_range(argument.radius()).upper;
    const BigInterval range = as_range(argument.mid) + BigInterval(-radius, radius);
    // A limit of an integral may be exactly infinite.
    ranges.push_back(radius == BigFloat() && !range.most().is_finite()
                         ? as_argument(as_range(argument.centre()).lower)
                         : range.free_of_poles_if(range.most().is_finite()));
    ranges.back() = ranges.back().free_of_poles_if(argument.continuous);
  }
  const BigInterval range = special_module().range(function, ranges, bits_for<Mid>);
  if (!range.defined || !range.most().is_finite())
    return {Mid(kernels::not_a_number<Bound>()), kernels::infinity<Bound>(), 0, false};
  const Mid mid = nearest<Mid>((range.lower + range.upper) * BigFloat(0.5));
  const auto radius = at_least<Bound>((range - as_range(mid)).most());
  Ball<Mid> result(mid, radius, 0, range.continuous);
  const bool has_underflowed =
      kernels::Midpoint<Mid>::refuses_underflow && result.size == Bound(0) && !range.holds({});
  result.continuous =
      result.continuous && !has_underflowed && radius + result.size < kernels::infinity<Bound>();
  return result;
}

}  // namespace

const SpecialModule& special_module() {
  static const auto& module =
      util::load_module<SpecialModule>("special", "Arb (Debian's libflint-arb-dev)");
  return module;
}

void require_special_functions() { special_module(); }

std::string_view SpecialFunction::name() const {
  constexpr std::array names = {"gamma",   "lgamma",  "gammainc", "betainc", "besselj",
                                "bessely", "besseli", "besselk",  "integral"};
  return names[static_cast<std::size_t>(kind)];
}

bool SpecialFunction::operator==(const SpecialFunction& other) const {
  return kind == other.kind && orders == other.orders &&
         (integrand == other.integrand || *integrand == *other.integrand);
}

#define MANYROOTS_DEFINE(Number)                                                                   \
  template <>                                                                                      \
  Number evaluate_special(const SpecialFunction& function, const std::vector<Number>& arguments) { \
    return call_module(function, arguments);                                                       \
  }
MANYROOTS_SPECIAL_NUMBERS(MANYROOTS_DEFINE)
#undef MANYROOTS_DEFINE

}  // namespace manyroots::model
