#include "host/special/enclose.hpp"

#include <algorithm>
#include <map>
#include <numeric>

namespace manyroots::special {
namespace {

/// Bounds need few digits.
constexpr long rough_bits = 64;

/// Calls `attempt(extra)` with more and more extra bits, until its result has those that are
/// wanted.
template <class Attempt>
ComplexBall to_accuracy(long bits, long most_extra, const Attempt& attempt) {
  ComplexBall result = attempt(10);
  for (long extra = 64; result.accuracy() < bits && extra <= most_extra; extra *= 4)
    result = attempt(extra);
  return result;
}

/// Where Arb's own enclosure of a box serves.
template <class Formula>
ComplexBall directly(const Box& box, long bits, const Formula& formula) {
  const bool is_point = std::ranges::all_of(box, &ComplexBall::is_exact);
  return to_accuracy(bits, is_point ? 4096 : 0, [&](long extra) {
    const WorkingBits working(bits + extra);
    return formula();
  });
}

ComplexBall gamma_or_logarithm(const SpecialFunction& function, const ComplexBall& x) {
  const int derivatives = function.orders[0];
  if (derivatives == 1) return ComplexBall::compute(acb_digamma, x);
  if (derivatives > 1) {
    // Arb would take a step for each unit up to zero.
    if (!(-1e5 < x)) return ComplexBall::unknown();
    return ComplexBall::compute(acb_polygamma, ComplexBall(derivatives - 1), x);
  }
  if (function.kind == Special::lgamma && 0 < x) return log_gamma(x);
  const ComplexBall gamma = ComplexBall::compute(acb_gamma, x);
  return function.kind == Special::gamma ? gamma : logarithm(gamma < 0 ? -gamma : gamma);
}

Orders raised(Orders orders, std::size_t argument) {
  ++orders[argument];
  return orders;
}

/// A function's Taylor polynomial around the middle of a box, with Cauchy's estimate for the rest.
/// Terms are added only while that estimate is too rough. A coefficient that has no closed form is
/// a difference quotient, whose error is bounded in the same way.
class Expansion {
 public:
  Expansion(const Family& family, const Box& box, const Orders& orders) : family_(family) {
    Box surroundings = box;
    // An order that moves is no whole number, so the reach in x is found after it has been widened.
    for (std::size_t k = 0; k < box.size(); ++k) {
      middle_.push_back(box[k].midpoint());
      radii_.push_back(box[k].radius());
      const bool moves = orders[k] > 0 || !box[k].is_exact();
      reaches_.push_back(moves ? family.reach(k, surroundings) : ComplexBall());
      if (!moves) continue;
      share_ = 0 < reaches_[k] ? share_ + radii_[k] / reaches_[k] : ComplexBall::unknown();
      // The rest is room for the steps of a difference quotient.
      surroundings[k] = box[k].widened(1.125 * reaches_[k]);
    }
    rough_ = share_.is_finite() ? family.rough_values(surroundings) : ComplexBall::unknown();
  }

  [[nodiscard]] bool is_narrow() const { return rough_.is_finite() && share_ < 0.5; }

  /// Cauchy's estimate of a derivative's modulus in the box.
  [[nodiscard]] ComplexBall bound(const Orders& orders) const {
    ComplexBall size = orders == Orders{} ? rough_.most() : rough_.radius();
    for (std::size_t k = 0; k < reaches_.size(); ++k) {
      for (int j = 1; j <= orders[k]; ++j) size = size * j / reaches_[k];
    }
    return size.most();
  }

  ComplexBall values(const Orders& orders, long bits) {
    const ComplexBall middle = at_middle(orders, std::min(bits, 8 - share_.exponent()));
    // A box of a few roundings bounds an error, and must be sharp. A larger one only has to leave a
    // Jacobian some digits, and a wide one its sign.
    const ComplexBall slack =
        tighter(0.125, 8 * share_ + tighter(0x1p-16, 0x1p40 * share_ * share_));
    // A wide box gains little from many terms, and they are many where several arguments move.
    const auto moving =
        std::ranges::count_if(radii_, [](const ComplexBall& r) { return !r.is_zero(); });
    most_terms_ = moving == 1 || share_ < 1e-4 ? 6 : 2;
    return middle.widened(change(orders, 1, slack * middle.most()));
  }

 private:
  /// The terms from this degree on, in Horner's form. Cauchy's estimate serves if it is
  /// `negligible`.
  ComplexBall change(const Orders& orders, int degree, const ComplexBall& negligible) {
    ComplexBall total;
    for (std::size_t k = 0; k < radii_.size(); ++k) {
      if (radii_[k].is_zero()) continue;
      const Orders next = raised(orders, k);
      const ComplexBall weight = radii_[k] / degree;
      ComplexBall slope = bound(next);
      if (degree <= most_terms_ && negligible < weight * slope) {
        const ComplexBall own = coefficient(next);
        slope = tighter(slope, own + change(next, degree + 1, negligible / weight + own / 8));
      }
      total = total + weight * slope;
    }
    return total;
  }

  const ComplexBall& coefficient(const Orders& orders) {
    if (!coefficients_.contains(orders)) coefficients_[orders] = at_middle(orders, 8).most();
    return coefficients_[orders];
  }

  [[nodiscard]] ComplexBall at_middle(const Orders& orders, long bits) const {
    const std::size_t last = middle_.size() - 1;
    const int closed = std::min(orders[last], family_.closed_derivatives());
    Orders open = orders;
    open[last] -= closed;
    const int differences = std::accumulate(open.begin(), open.end(), 0);
    return to_accuracy(bits, differences == 0 ? 4096 : 1024, [&](long extra) {
      const ComplexBall fineness = ComplexBall::power_of_two(-bits - extra);
      Box steps;
      ComplexBall error;
      for (std::size_t k = 0; k <= last; ++k) {
        steps.push_back(
            open[k] == 0 ? 0 : ComplexBall::power_of_two(reaches_[k].exponent() - 1) * fineness);
        // A quotient is a mean of the derivative over its points.
        if (open[k] > 0) error = error + open[k] * steps[k] * bound(raised(orders, k));
      }
      const WorkingBits working((differences + 1) * (bits + extra) + (differences > 0 ? 32 : 16));
      return quotient(closed, open, middle_, steps).widened(error);
    });
  }

  [[nodiscard]] ComplexBall quotient(int closed, Orders open, const Box& point,
                                     const Box& steps) const {
    const std::size_t k = std::ranges::find_if(open, [](int n) { return n > 0; }) - open.begin();
    if (k == open.size()) return family_.closed_form(closed, point);
    --open[k];
    Box next = point;
    next[k] = next[k] + steps[k];
    return (quotient(closed, open, next, steps) - quotient(closed, open, point, steps)) / steps[k];
  }

  const Family& family_;
  Box middle_;
  Box radii_;
  Box reaches_;
  /// The sum of each radius over its reach.
  ComplexBall share_;
  ComplexBall rough_;
  int most_terms_ = 0;
  std::map<Orders, ComplexBall> coefficients_;
};

}  // namespace

ComplexBall enclose(const SpecialFunction& function, const Box& box, long bits) {
  if (!std::ranges::all_of(box, &ComplexBall::is_finite)) return ComplexBall::unknown();
  if (function.kind <= Special::lgamma)
    return directly(box, bits, [&] { return gamma_or_logarithm(function, box[0]); });

  const bool is_distribution = function.kind <= Special::betainc;
  const Family& family =
      is_distribution ? distribution_family(function.kind) : bessel_family(function.kind);
  const Orders& orders = function.orders;
  const int by_x = orders[box.size() - 1];
  const bool is_closed = by_x <= family.closed_derivatives() &&
                         std::accumulate(orders.begin(), orders.end(), 0) == by_x;
  if (is_closed &&
      (std::ranges::all_of(box, &ComplexBall::is_exact) || family.is_elementary(by_x, box)))
    return directly(box, bits, [&] { return family.closed_form(by_x, box); });

  const WorkingBits working(rough_bits);
  Expansion expansion(family, box, orders);
  if (expansion.is_narrow()) return expansion.values(orders, bits);
  return orders == Orders{} ? family.rough_values(box)
                            : ComplexBall().widened(expansion.bound(orders));
}

}  // namespace manyroots::special
