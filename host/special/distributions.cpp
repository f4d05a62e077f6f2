#include <acb_hypgeom.h>

#include <algorithm>
#include <cmath>
#include <optional>

#include "host/special/family.hpp"

namespace manyroots::special {
namespace {

/// At least Γ(Re a)/|Γ(a)|, whose square is the product of 1 + (Im a)²/(Re a + k)².
ComplexBall loss_off_axis(const ComplexBall& shape) {
  const ComplexBall height = shape.imaginary().most();
  const ComplexBall inverse = 1 / shape.lower();
  return exponential(height * height * (inverse * inverse + inverse) / 2);
}

/// x^power·exp(rest), which at x = 0 has only powers of 0 and more.
ComplexBall scaled_power(const ComplexBall& x, const ComplexBall& power, const ComplexBall& rest) {
  if (power.is_zero()) return exponential(rest);
  if (x.is_zero()) return 0 < power && rest.is_finite() ? ComplexBall() : ComplexBall::unknown();
  const ComplexBall exponent = power * logarithm(x) + rest;
  return exponent.is_finite() ? exponential(exponent) : ComplexBall::unknown();
}

/// A hypergeometric series whose term k + 1 is term k times x·(above + k)/(below + k), or without
/// `above` times x/(below + k). Arb sums it and bounds its tail. Its own incomplete functions would
/// raise the precision to get enough terms, and take seconds for a shape of 10⁵.
struct Series {
  static constexpr int most_terms = 300'000;

  std::optional<ComplexBall> above;
  ComplexBall below;
  ComplexBall x;

  /// The terms that the working precision needs, or the limit if that is fewer.
  [[nodiscard]] int length(int limit = most_terms) const {
    const long double top = above ? above->nearest() : 0;
    const long double bottom = below.nearest();
    const long double z = x.nearest();
    const long double negligible =
        std::ldexp(1.0L, -static_cast<int>(std::min(WorkingBits::current, 15'000L)));
    long double share = 1;
    int count = 1;
    for (; count < limit && share > negligible; ++count)
      share = std::min(1.0L, share * z * (above ? top + count - 1 : 1) / (bottom + count - 1));
    return count;
  }

  [[nodiscard]] ComplexBall sum(int terms) const {
    if (terms >= most_terms) return ComplexBall::unknown();
    return ComplexBall::compute([&](acb_ptr result, long bits) {
      acb_hypgeom_pfq_direct(result, above ? above->get() : nullptr, above ? 1 : 0, below.get(), 1,
                             x.get(), terms + 1, bits);
    });
  }
};

/// The integral of a density from 0 to x. It falls with the first shape, and rises with any other.
class Distribution : public Family {
 public:
  [[nodiscard]] int closed_derivatives() const override { return 1; }

  [[nodiscard]] ComplexBall closed_form(int derivatives, const Box& point) const override {
    long lost_bits = 0;
    for (std::size_t k = 0; k + 1 < point.size(); ++k) {
      if (!(0 < point[k] && point[k] < largest_shape + 1)) return ComplexBall::unknown();
      lost_bits = std::max(lost_bits, point[k].exponent());
    }
    const WorkingBits working(WorkingBits::current + lost_bits);
    if (derivatives > 0) return density(point);
    if (point.back().is_zero()) return {};
    if (is_past_mean(point)) {
      const ComplexBall rest = tail_bound(point);
      if (rest.exponent() < -WorkingBits::current) return ComplexBall(1).widened(rest);
    }
    return by_series(point);
  }

  [[nodiscard]] bool is_elementary(int derivatives, const Box& /*box*/) const override {
    return derivatives == 1;
  }

  /// Along the real axis the density's modulus is that of real shapes, but for their constants.
  /// From there to x it is integrated by its largest value.
  [[nodiscard]] ComplexBall rough_values(const Box& box) const override {
    const ComplexBall& x = box.back();
    if (!std::ranges::all_of(box, [](const ComplexBall& z) { return 0 < z; }) ||
        !(0 < room_around(x)))
      return ComplexBall::unknown();
    const bool is_upper = is_past_mean(box);
    Box corner;
    for (const ComplexBall& z : box)
      corner.push_back(corner.empty() == is_upper ? z.upper() : z.lower());
    const ComplexBall beyond = corner.back() - mean(corner);
    ComplexBall size = (is_upper ? 0 < beyond : beyond < 0) ? tighter(1, tail_bound(corner)) : 1;
    for (std::size_t k = 0; k + 1 < box.size(); ++k) size = size * loss_off_axis(box[k]);
    if (!x.is_real()) {
      Box path = box;
      path.back() = ComplexBall::compute(acb_union, x, x.real());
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

 private:
  [[nodiscard]] bool is_past_mean(const Box& box) const { return mean(box) < box.back(); }

  [[nodiscard]] virtual ComplexBall by_series(const Box& point) const = 0;
  [[nodiscard]] virtual ComplexBall density(const Box& box) const = 0;
  [[nodiscard]] virtual ComplexBall mean(const Box& box) const = 0;
  /// Chernoff's bound on the probability of being further from the mean than x, on its side.
  [[nodiscard]] virtual ComplexBall tail_bound(const Box& point) const = 0;
  /// The distance from x to the nearer end of its domain.
  [[nodiscard]] virtual ComplexBall room_around(const ComplexBall& x) const = 0;
};

// The series are 8.5.1 and 8.17.8 of NIST's Digital Library of Mathematical Functions. Their terms
// do not cancel.

class GammaDistribution final : public Distribution {
  [[nodiscard]] ComplexBall by_series(const Box& point) const override {
    const ComplexBall& a = point[0];
    const ComplexBall& x = point[1];
    const Series series{{}, a + 1, x};
    return scaled_power(x, a, -x - log_gamma(a + 1)) * series.sum(series.length());
  }
  [[nodiscard]] ComplexBall density(const Box& box) const override {
    return scaled_power(box[1], box[0] - 1, -box[1] - log_gamma(box[0]));
  }
  [[nodiscard]] ComplexBall mean(const Box& box) const override { return box[0]; }
  [[nodiscard]] ComplexBall tail_bound(const Box& point) const override {
    return scaled_power(point[1] / point[0], point[0], point[0] - point[1]);
  }
  [[nodiscard]] ComplexBall room_around(const ComplexBall& x) const override { return x.lower(); }
};

class BetaDistribution final : public Distribution {
  static ComplexBall log_beta(const ComplexBall& a, const ComplexBall& b) {
    return log_gamma(a) + log_gamma(b) - log_gamma(a + b);
  }

  /// The series of either tail serves. That of the larger may be far shorter, where x is near an
  /// end.
  [[nodiscard]] ComplexBall by_series(const Box& point) const override {
    const ComplexBall& a = point[0];
    const ComplexBall& b = point[1];
    const ComplexBall& x = point[2];
    const std::array<Series, 2> tails = {{{a + b, a + 1, x}, {a + b, b + 1, 1 - x}}};
    bool is_upper = mean(point) < x;
    int terms = tails[is_upper].length();
    const bool cancels = !is_upper && tail_bound(point).exponent() < -1000;
    if (const int other = tails[!is_upper].length(terms / 4); other < terms / 4 && !cancels) {
      is_upper = !is_upper;
      terms = other;
    }
    const ComplexBall tail = scaled_power(x, a, b * logarithm(1 - x) - log_beta(a, b)) /
                             (is_upper ? b : a) * tails[is_upper].sum(terms);
    return is_upper ? 1 - tail : tail;
  }
  [[nodiscard]] ComplexBall density(const Box& box) const override {
    return scaled_power(box[2], box[0] - 1, -log_beta(box[0], box[1])) *
           scaled_power(1 - box[2], box[1] - 1, 0);
  }
  [[nodiscard]] ComplexBall mean(const Box& box) const override {
    return box[0] / (box[0] + box[1]);
  }
  [[nodiscard]] ComplexBall tail_bound(const Box& point) const override {
    const ComplexBall total = point[0] + point[1];
    return scaled_power((1 - point[2]) * total / point[1], point[1],
                        point[0] * logarithm(point[2] * total / point[0]));
  }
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
