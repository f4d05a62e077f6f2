#include "host/special/integration.hpp"

#include <acb_calc.h>

#include <algorithm>
#include <cmath>

#include "host/special/asymptotics.hpp"
#include "host/special/values.hpp"

namespace manyroots::special {
namespace {

/// Arb integrates between two exact points, by Gauss's rule where the integrand is holomorphic and
/// by its range elsewhere. What lies between those points and the limits is bounded apart.
class Integration {
 public:
  /// The same arguments in two forms.
  Integration(const model::Integrand& integrand, Box balls, std::vector<BigInterval> ranges,
              long bits)
      : integrand_(integrand), balls_(std::move(balls)), ranges_(std::move(ranges)), goal_(bits) {
    // The digits that the params lack are not worth finding.
    for (const ComplexBall& param : params()) {
      if (param.is_finite() && !(param.most() < 2 * param.radius()))
        goal_ = std::min(goal_, std::max<long>(param.accuracy(), 0) + 4);
      else if (param.is_finite() && !param.is_exact())
        goal_ = std::min(goal_, std::max<long>(-param.exponent(), 0) + 4);
    }
    for (BigInterval& range : ranges_) range.continuous = true;
  }

  ComplexBall run() {
    std::vector<long double> middle;
    for (std::size_t k = 0; k < balls_.size(); ++k)
      middle.push_back(is_infinite(k) ? static_cast<long double>(ranges_[k].lower)
                                      : balls_[k].nearest());
    if (std::isnan(middle[0]) || std::isnan(middle[1])) return ComplexBall::unknown();
    const double size = estimate_integral(integrand_, middle).size;
    tolerance_ = ComplexBall(std::isfinite(size) ? size : 0) * ComplexBall::power_of_two(-goal_);
    const int direction =
        middle[1] < middle[0] || balls_[1].midpoint() < balls_[0].midpoint() ? -1 : 1;
    const WorkingBits working(std::max<long>(goal_ + 10, 64));
    const End from = find_end(0, direction);
    const End to = find_end(1, -direction);
    const ComplexBall rest = to.rest - from.rest;
    if (!rest.is_finite()) return rest;
    const WorkingBits finer(WorkingBits::current + std::max(from.lost_bits, to.lost_bits));
    return between(from.point, to.point, from.depth + to.depth).real() + rest;
  }

 private:
  struct End {
    ComplexBall point;
    /// The integral from the point to the limit.
    ComplexBall rest;
    /// About the halvings that it takes to get to the point.
    long depth = 0;
    /// What the distance from the limit takes up of the variable's digits.
    long lost_bits = 0;
  };

  [[nodiscard]] std::span<const ComplexBall> params() const { return std::span(balls_).subspan(2); }
  [[nodiscard]] std::span<const BigInterval> param_ranges() const {
    return std::span(ranges_).subspan(2);
  }

  [[nodiscard]] bool is_infinite(std::size_t k) const {
    return ranges_[k].defined && ranges_[k].lower == ranges_[k].upper &&
           !ranges_[k].lower.is_finite();
  }

  ComplexBall holomorphic_at(const ComplexBall& variable) {
    return holomorphic_values(integrand_, variable, params(), values_);
  }

  [[nodiscard]] ComplexBall bounded_on(const BigInterval& variable) const {
    return ComplexBall(real_values(integrand_, variable, param_ranges()));
  }

  /// `side` is the direction from this limit to the other.
  End find_end(std::size_t k, int side) {
    const ComplexBall& limit = balls_[k];
    if (is_infinite(k)) return cut_off(k, BigFloat() < ranges_[k].lower ? -1 : 1);
    ComplexBall values = holomorphic_at(limit);
    if (values.is_finite() && limit.is_exact()) return {limit, {}};
    if (limit.is_exact() && ranges_[k].lower == ranges_[k].upper &&
        !(balls_[1] - balls_[0]).is_zero())
      return cut_off(k, side);
    if (!values.is_finite()) values = bounded_on(ranges_[k]);
    return {limit.midpoint(), values * ComplexBall().lengthened(limit.radius())};
  }

  /// Stops short of a limit that is infinite, or at which the integrand is not holomorphic.
  End cut_off(std::size_t k, int side) {
    const bool is_far = is_infinite(k);
    const ComplexBall& other = balls_[1 - k];
    // The stretch must stay clear of the other limit.
    long first = 1;
    if (!is_infinite(1 - k)) {
      if (!is_far && !(0 < side * (other - balls_[k]))) return {{}, ComplexBall::unknown()};
      first = is_far ? other.exponent() + 1 : 3 - (side * (other - balls_[k])).lower().exponent();
    }
    first = std::max<long>(first, 1);
    End end = {{}, ComplexBall::unknown()};
    for (long more = 0; more <= 16 * goal_ + 64 && first < 2000; more += more / 2 + 1) {
      const long depth = first + more;
      const auto bound = bound_stretch(integrand_, {ranges_[k].lower, side, depth}, param_ranges());
      if (!bound) continue;
      const long lost_bits = is_far ? 0 : std::max<long>(balls_[k].exponent() + depth, 0);
      const WorkingBits exact(WorkingBits::current + BigFloat::bits + lost_bits);
      end = {is_far ? -side * ComplexBall::power_of_two(depth)
                    : balls_[k] + side * ComplexBall::power_of_two(-depth),
             ComplexBall().lengthened(ComplexBall(*bound)), depth, lost_bits};
      if (!(tolerance_ < end.rest.most())) break;
    }
    return end;
  }

  /// What Arb calls. It asks for order 1 on the ellipses that bound the error of Gauss's rule.
  static int evaluate(acb_ptr result, acb_srcptr point, void* self, slong order, slong /*bits*/) {
    auto& integration = *static_cast<Integration*>(self);
    const ComplexBall variable(point);
    ComplexBall value = integration.holomorphic_at(variable);
    if (!value.is_finite() && order == 0 && variable.is_real())
      value = integration.bounded_on(
          variable.range().within(integration.path_.lower, integration.path_.upper));
    acb_set(result, value.get());
    return 0;
  }

  ComplexBall between(const ComplexBall& from, const ComplexBall& to, long depth) {
    path_ = from < to ? BigInterval(from.range().lower, to.range().upper)
                      : BigInterval(to.range().lower, from.range().upper);
    acb_calc_integrate_opt_t options;
    acb_calc_integrate_opt_init(options);
    options->use_heap = 1;
    // Few bits are wanted where the params are wide, and there it often cannot succeed at all.
    options->eval_limit = (goal_ + 8) * (goal_ + 8 * depth + 200);
    options->depth_limit = options->eval_limit;
    const ComplexBall tolerance = ComplexBall().lengthened(tolerance_);
    return ComplexBall::compute([&](acb_ptr result, long bits) {
      acb_calc_integrate(result, evaluate, this, from.get(), to.get(), goal_,
                         arb_radref(acb_realref(tolerance.get())), options, bits);
    });
  }

  const model::Integrand& integrand_;
  Box balls_;
  std::vector<BigInterval> ranges_;
  long goal_;
  ComplexBall tolerance_;
  BigInterval path_;
  Box values_;
};

}  // namespace

BigInterval integral_range(const model::Integrand& integrand,
                           std::span<const BigInterval> arguments, long bits) {
  const ComplexBall value = Integration(integrand, Box(arguments.begin(), arguments.end()),
                                        {arguments.begin(), arguments.end()}, bits)
                                .run();
  // Where the integral is finite, an undefined param has only been in a branch not taken.
  const bool has_jump = std::ranges::any_of(
      arguments, [](const BigInterval& a) { return a.defined && !a.continuous; });
  return value.range()
      .free_of_poles_if(value.is_finite())
      .continuous_if(!has_jump && !integrand.jump_moves);
}

ComplexBall integral_at(const model::Integrand& integrand, const Box& arguments, long bits) {
  std::vector<BigInterval> ranges;
  for (const ComplexBall& argument : arguments) {
    const double middle = arf_get_d(arb_midref(acb_realref(argument.get())), ARF_RND_NEAR);
    ranges.push_back(argument.is_finite() ? argument.range()
                                          : BigInterval(BigFloat(middle), BigFloat(middle))
                                                .free_of_poles_if(!std::isnan(middle)));
  }
  return Integration(integrand, arguments, ranges, bits).run();
}

}  // namespace manyroots::special
