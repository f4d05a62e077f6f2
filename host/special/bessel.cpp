#include <acb_hypgeom.h>

#include <algorithm>
#include <cmath>

#include "host/special/family.hpp"

// The bounds follow from the integrals 10.9.6, 10.9.7, 10.32.4 and 10.32.9 of NIST's Digital
// Library of Mathematical Functions, and from the power series.

namespace manyroots::special {
namespace {

/// At least the integral of exp(order·t - x·sinh t) over t > 0, for order ≥ 0 and x > 0.
ComplexBall tail_integral(const ComplexBall& order, const ComplexBall& x) {
  // sinh t is at least t, and at least (exp t - 1)/2.
  if (order + 1 < x) return 1 / (x - order);
  const ComplexBall power = order + 0.125;
  return exponential(x / 2 + power * logarithm(2 / x) + log_gamma(power));
}

/// Of J and I, by their series: each term is at most that of an exponential.
ComplexBall series_bound(const ComplexBall& order, const ComplexBall& log_of_half_x,
                         const ComplexBall& x) {
  const ComplexBall first_term = (order * log_of_half_x - log_gamma(order + 1)).upper();
  return exponential(first_term + x.most() * x.most() / (4 * (order + 1).lower()));
}

class Bessel final : public Family {
 public:
  explicit constexpr Bessel(Special kind) : kind_(kind) {}

  [[nodiscard]] int closed_derivatives() const override { return 64; }

  /// A derivative is half the difference or the sum of the neighbouring orders.
  [[nodiscard]] ComplexBall closed_form(int derivatives, const Box& point) const override {
    if (!(point[0].most() < largest_order + 1)) return ComplexBall::unknown();
    const auto function = kind_ == Special::besselj   ? acb_hypgeom_bessel_j
                          : kind_ == Special::bessely ? acb_hypgeom_bessel_y
                          : kind_ == Special::besseli ? acb_hypgeom_bessel_i
                                                      : acb_hypgeom_bessel_k;
    // Beside a whole order, Y and K are a difference that cancels.
    const ComplexBall offset =
        point[0].midpoint() - static_cast<double>(std::round(point[0].nearest()));
    const long lost_bits =
        is_first_kind() || offset.is_zero() ? 0 : std::clamp(-offset.exponent(), 0L, 4096L);
    const WorkingBits working(WorkingBits::current + lost_bits);
    ComplexBall total;
    ComplexBall weight = ComplexBall::power_of_two(-derivatives);
    for (int k = 0; k <= derivatives; ++k) {
      total = total +
              weight * ComplexBall::compute(function, point[0] + (2 * k - derivatives), point[1]);
      weight = weight * (oscillates() ? k - derivatives : derivatives - k) / (k + 1);
    }
    return kind_ == Special::besselk && derivatives % 2 == 1 ? -total : total;
  }

  [[nodiscard]] bool is_elementary(int /*derivatives*/, const Box& box) const override {
    return is_entire(box[0]) && box[1].most() < 1;
  }

  [[nodiscard]] ComplexBall rough_values(const Box& box) const override {
    return ComplexBall().widened(largest_modulus(box[0], box[1]));
  }

  [[nodiscard]] ComplexBall reach(std::size_t argument, const Box& box) const override {
    if (argument == 0) return 0.25;
    const ComplexBall& x = box[1];
    const ComplexBall steepness = 2 + box[0].most();
    if (!is_entire(box[0])) return tighter(2, x.lower() / steepness).lower();
    return tighter(2, (x.most() + 0.125) / steepness + 4 * x.radius()).upper();
  }

 private:
  [[nodiscard]] bool oscillates() const {
    return kind_ == Special::besselj || kind_ == Special::bessely;
  }
  [[nodiscard]] bool is_first_kind() const {
    return kind_ == Special::besselj || kind_ == Special::besseli;
  }
  [[nodiscard]] bool is_entire(const ComplexBall& order) const {
    return is_first_kind() && order.is_whole();
  }

  [[nodiscard]] ComplexBall largest_modulus(const ComplexBall& order, const ComplexBall& x) const {
    const ComplexBall growth = exponential((oscillates() ? x.imaginary() : x.real()).most());
    if (is_entire(order))
      return tighter(growth, series_bound(order < 0 ? -order : order, logarithm(x.most() / 2), x));
    if (!(0 < x)) return ComplexBall::unknown();
    const ComplexBall size = order.real().most();
    const ComplexBall least = x.lower();
    const ComplexBall tail = tail_integral(size, least);
    if (kind_ == Special::besselk) {
      // cosh t is at least 1 + t²/2.
      return tighter(tail, exponential(size * size / (2 * least) - least) *
                               square_root(2 * ComplexBall::pi() / least));
    }
    const ComplexBall bound =
        exponential(ComplexBall::pi() * order.imaginary().most()) * (growth + tail);
    return is_first_kind() ? tighter(bound, series_bound(order, logarithm(x / 2), x)) : bound;
  }

  Special kind_;
};

}  // namespace

const Family& bessel_family(Special kind) {
  static constexpr std::array families = {Bessel(Special::besselj), Bessel(Special::bessely),
                                          Bessel(Special::besseli), Bessel(Special::besselk)};
  return families[static_cast<int>(kind) - static_cast<int>(Special::besselj)];
}

}  // namespace manyroots::special
