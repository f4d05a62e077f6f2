#pragma once

#include "host/model/special_function.hpp"
#include "host/special/complex_ball.hpp"

namespace manyroots::special {

using model::Orders;
using model::Special;
using model::SpecialFunction;

/// Past these the libraries would take seconds for one value, so a function has none.
inline constexpr double largest_order = 1000;
inline constexpr double largest_shape = 1e7;

/// A function of x, its last argument, and of shapes or an order. Arb's own enclosures of these are
/// sharp only at a point, since their series cancel. So each gives what Cauchy's estimate needs.
class Family {
 public:
  /// The most derivatives by x that closed_form() can take.
  [[nodiscard]] virtual int closed_derivatives() const = 0;
  /// The function or a derivative by x, at the working precision.
  [[nodiscard]] virtual ComplexBall closed_form(int derivatives, const Box& point) const = 0;
  /// Whether closed_form() is sharp on this box too.
  [[nodiscard]] virtual bool is_elementary(int derivatives, const Box& box) const = 0;
  /// Holds the function's values, if roughly. It is finite only where the function is holomorphic.
  [[nodiscard]] virtual ComplexBall rough_values(const Box& box) const = 0;
  /// A distance in one argument, within which the function stays holomorphic and of a like size.
  [[nodiscard]] virtual ComplexBall reach(std::size_t argument, const Box& box) const = 0;

 protected:
  ~Family() = default;
};

/// Of gammainc or betainc.
const Family& distribution_family(Special kind);
const Family& bessel_family(Special kind);

}  // namespace manyroots::special
