#include <acb_hypgeom.h>

#include <algorithm>

#include "host/special/family.hpp"

namespace manyroots::special {
namespace {

/// At least Γ(Re a)/|Γ(a)|, whose square is the product of 1 + (Im a)²/(Re a + k)².
ComplexBall loss_off_axis(const ComplexBall& shape) {
  const ComplexBall height = shape.imaginary().most();
  const ComplexBall inverse = 1 / shape.lower();
  return exponential(height * height * (inverse * inverse + inverse) / 2);
}

/// The integral of a density from 0 to x. It falls with the first shape, and rises with any other.
class Distribution : public Family {
 public:
  [[nodiscard]] int closed_derivatives() const override { return 1; }

  [[nodiscard]] ComplexBall closed_form(int derivatives, const Box& point) const override {
    return derivatives == 0 ? tail(false, point) : density(point);
  }

  /// Along the real axis the density's modulus is that of real shapes, but for their constants.
  /// From there to x it is integrated by its largest value.
  [[nodiscard]] ComplexBall rough_values(const Box& box) const override {
    const ComplexBall& x = box.back();
    if (!std::ranges::all_of(box, [](const ComplexBall& z) { return 0 < z; }) || !is_below_end(x))
      return ComplexBall::unknown();
    const bool is_upper = is_past_middle(box);
    Box corner;
    for (const ComplexBall& z : box)
      corner.push_back(corner.empty() == is_upper ? z.upper() : z.lower());
    ComplexBall size = tighter(1, tail(is_upper, corner));
    for (std::size_t k = 0; k + 1 < box.size(); ++k) size = size * loss_off_axis(box[k]);
    if (!x.is_real()) {
      Box path = box;
      path.back() = x.real().widened(x.imaginary());
      size = size + x.imaginary().most() * density(path).most();
    }
    return ComplexBall(is_upper ? 1 : 0).widened(size);
  }

  [[nodiscard]] ComplexBall reach(std::size_t argument, const Box& box) const override {
    if (argument + 1 < box.size()) return (tighter(1, box[argument].lower()) / 4).lower();
    ComplexBall steepness = 2;
    for (std::size_t k = 0; k < argument; ++k) steepness = steepness + box[k].most();
    return tighter(1, room_around(box.back()) / steepness).lower();
  }

 protected:
  ~Distribution() = default;

  /// The function, or 1 less the function.
  [[nodiscard]] ComplexBall tail(bool is_upper, const Box& point) const {
    for (std::size_t k = 0; k + 1 < point.size(); ++k) {
      if (!(0 < point[k] && point[k] < largest_shape + 1)) return ComplexBall::unknown();
    }
    const bool is_past = is_past_middle(point);
    const ComplexBall smaller = smaller_tail(is_past, point);
    return is_past == is_upper ? smaller : 1 - smaller;
  }

  [[nodiscard]] virtual ComplexBall smaller_tail(bool is_upper, const Box& point) const = 0;
  [[nodiscard]] virtual ComplexBall density(const Box& box) const = 0;
  [[nodiscard]] virtual bool is_past_middle(const Box& box) const = 0;
  [[nodiscard]] virtual bool is_below_end(const ComplexBall& x) const = 0;
  /// The distance from x to the nearer end of its domain.
  [[nodiscard]] virtual ComplexBall room_around(const ComplexBall& x) const = 0;
};

/// x^power·exp(rest), which at x = 0 has only powers of 0 and more.
ComplexBall scaled_power(const ComplexBall& x, const ComplexBall& power, const ComplexBall& rest) {
  if (power.is_zero()) return exponential(rest);
  if (x.is_zero()) return 0 < power && rest.is_finite() ? ComplexBall() : ComplexBall::unknown();
  const ComplexBall exponent = power * logarithm(x) + rest;
  return exponent.is_finite() ? exponential(exponent) : ComplexBall::unknown();
}

class GammaDistribution final : public Distribution {
  [[nodiscard]] ComplexBall smaller_tail(bool is_upper, const Box& point) const override {
    if (point[1].is_zero()) return {};
    return ComplexBall::compute(is_upper ? acb_hypgeom_gamma_upper : acb_hypgeom_gamma_lower,
                                point[0], point[1], 1);
  }
  [[nodiscard]] ComplexBall density(const Box& box) const override {
    return scaled_power(box[1], box[0] - 1, -box[1] - log_gamma(box[0]));
  }
  [[nodiscard]] bool is_past_middle(const Box& box) const override {
    return box[0].midpoint() + 1 < box[1].midpoint();
  }
  [[nodiscard]] bool is_below_end(const ComplexBall& /*x*/) const override { return true; }
  [[nodiscard]] ComplexBall room_around(const ComplexBall& x) const override { return x.lower(); }
};

class BetaDistribution final : public Distribution {
  static ComplexBall log_beta(const ComplexBall& a, const ComplexBall& b) {
    return log_gamma(a) + log_gamma(b) - log_gamma(a + b);
  }

  /// By 8.17.8 of NIST's Digital Library of Mathematical Functions, whose terms do not cancel.
  static ComplexBall lower_tail(const ComplexBall& a, const ComplexBall& b, const ComplexBall& x,
                                const ComplexBall& rest) {
    if (x.is_zero()) return {};
    return scaled_power(x, a, b * logarithm(rest) - log_beta(a, b)) / a *
           ComplexBall::compute(acb_hypgeom_2f1, a + b, ComplexBall(1), a + 1, x, 0);
  }

  [[nodiscard]] ComplexBall smaller_tail(bool is_upper, const Box& point) const override {
    const ComplexBall& x = point[2];
    return is_upper ? lower_tail(point[1], point[0], 1 - x, x)
                    : lower_tail(point[0], point[1], x, 1 - x);
  }
  [[nodiscard]] ComplexBall density(const Box& box) const override {
    return scaled_power(box[2], box[0] - 1, -log_beta(box[0], box[1])) *
           scaled_power(1 - box[2], box[1] - 1, 0);
  }
  [[nodiscard]] bool is_past_middle(const Box& box) const override {
    return (box[0] + 1).midpoint() < ((box[0] + box[1] + 2) * box[2]).midpoint();
  }
  [[nodiscard]] bool is_below_end(const ComplexBall& x) const override { return x < 1; }
  [[nodiscard]] ComplexBall room_around(const ComplexBall& x) const override {
    return tighter(x.lower(), (1 - x).lower());
  }
};

}  // namespace

const Family& distribution_family(Special kind) {
  static constexpr GammaDistribution gamma;
  static constexpr BetaDistribution beta;
  return kind == Special::gammainc ? static_cast<const Family&>(gamma) : beta;
}

}  // namespace manyroots::special
