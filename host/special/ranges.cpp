#include <algorithm>
#include <optional>

#include "host/special/enclose.hpp"

// Real ranges: the domains, and the corners at which monotone functions are least and most.

namespace manyroots::special {
namespace {

using Ranges = std::vector<BigInterval>;
/// For each argument, whether the function rises with it or falls.
using Rises = std::array<bool, 3>;

const BigFloat zero;
const BigFloat one(1);
const BigFloat infinity = kernels::infinity<BigFloat>();

bool is_point(const BigInterval& a) { return a.lower == a.upper; }
bool holds_whole_number(const BigInterval& a) { return a.lower <= floor(a.upper); }

BigInterval positive_part(const BigInterval& a) {
  BigInterval part = a.in_domain(zero, infinity).free_of_poles_if(zero < a.lower);
  part.empty = part.empty || a.upper <= zero;
  return part;
}

/// Cuts the arguments to the domain, and marks them where they leave it. False if the function may
/// also have values elsewhere.
bool cut_to_domain(const SpecialFunction& function, Ranges& x) {
  BigInterval& last = x.back();
  const bool is_derivative = function.orders != Orders{};
  if (function.kind <= Special::lgamma) {
    last = last.free_of_poles_if(
        !holds_whole_number({last.lower, kernels::smaller(last.upper, zero)}));
  } else if (function.kind <= Special::betainc) {
    for (std::size_t k = 0; k + 1 < x.size(); ++k) x[k] = positive_part(x[k]);
    const bool has_end = function.kind == Special::betainc;
    last = last.in_domain(zero, has_end ? one : infinity);
  } else {
    const bool is_first_kind =
        function.kind == Special::besselj || function.kind == Special::besseli;
    if (is_first_kind && holds_whole_number(x[0])) {
      if (is_point(x[0]) && function.orders[0] == 0) return true;
      if (last.lower < zero) return false;
    }
    const bool starts_at_zero = is_first_kind && !is_derivative && zero < x[0].lower;
    last = last.in_domain(zero, infinity).free_of_poles_if(starts_at_zero || zero < last.lower);
  }
  return true;
}

/// The least and the most that it can be anywhere.
BigInterval widest_range(const SpecialFunction& function, const Ranges& x) {
  const bool is_positive = zero <= x.back().lower;
  const Special kind = function.kind;
  if (function.orders != Orders{}) {
    const bool is_density =
        function.orders == (kind == Special::gammainc ? Orders{0, 1} : Orders{0, 0, 1});
    return is_density ? BigInterval(zero, infinity) : BigInterval::everything();
  }
  if (kind == Special::gamma && is_positive) return {BigFloat(0.8856), infinity};
  if (kind == Special::lgamma && is_positive) return {BigFloat(-0.1215), infinity};
  if (kind == Special::gammainc || kind == Special::betainc) return {zero, one};
  if (kind == Special::besselj && zero <= x[0].lower) return {-one, one};
  if (kind == Special::besselk || (kind == Special::besseli && is_positive && zero <= x[0].lower))
    return {zero, infinity};
  return BigInterval::everything();
}

/// None unless it is known to be monotone in each argument.
std::optional<Rises> directions(const SpecialFunction& function, const Ranges& x) {
  if (x.back().lower < zero) return std::nullopt;
  if (function.kind == Special::lgamma && function.orders[0] > 0)
    return Rises{function.orders[0] % 2 == 1};
  if (function.orders != Orders{}) return std::nullopt;
  switch (function.kind) {
    case Special::gamma:
    case Special::lgamma:
      // Both turn at 1.46163214.
      if (x[0].upper < BigFloat(1.4616321)) return Rises{false};
      return BigFloat(1.4616322) < x[0].lower ? std::optional(Rises{true}) : std::nullopt;
    case Special::gammainc:
    case Special::betainc: return Rises{false, true, true};
    case Special::besseli:
      return zero <= x[0].lower ? std::optional(Rises{false, true}) : std::nullopt;
    case Special::besselk:
      if (x[0].lower < zero && zero < x[0].upper) return std::nullopt;
      return Rises{zero <= x[0].lower, false};
    default: return std::nullopt;
  }
}

BigInterval at_corner(const SpecialFunction& function, const Ranges& x, const Rises& takes_upper,
                      long bits) {
  Box corner;
  for (std::size_t k = 0; k < x.size(); ++k)
    corner.emplace_back(takes_upper[k] ? x[k].upper : x[k].lower);
  return enclose(function, corner, bits).range();
}

BigInterval range_in_domain(const SpecialFunction& function, const Ranges& x, long bits) {
  const BigInterval& last = x.back();
  const bool is_at_an_end =
      is_point(last) &&
      (last.lower == zero || (function.kind == Special::betainc && last.lower == one));
  // There a distribution is the same for all shapes.
  if ((function.kind == Special::gammainc || function.kind == Special::betainc) && is_at_an_end &&
      function.orders[x.size() - 1] == 0)
    return function.orders == Orders{} ? BigInterval(last.lower, last.lower) : BigInterval(0);

  const std::optional<Rises> rises = directions(function, x);
  if (rises && !std::ranges::all_of(x, is_point)) {
    const Rises falls = {!(*rises)[0], !(*rises)[1], !(*rises)[2]};
    return {at_corner(function, x, falls, bits).lower, at_corner(function, x, *rises, bits).upper};
  }
  BigInterval range = enclose(function, Box(x.begin(), x.end()), bits).range();
  if (function.kind <= Special::lgamma && function.orders[0] == 0 && !rises && zero <= last.lower) {
    // Around their turn they are convex.
    range.upper = kernels::larger(at_corner(function, x, {false}, bits).upper,
                                  at_corner(function, x, {true}, bits).upper);
  }
  return range;
}

}  // namespace

BigInterval enclose_range(const SpecialFunction& function, std::span<const BigInterval> arguments,
                          long bits) {
  Ranges x(arguments.begin(), arguments.end());
  const bool is_cut = cut_to_domain(function, x);
  BigInterval result = BigInterval::everything();
  for (const BigInterval& argument : x) result = result.after(argument);
  if (result.empty || !is_cut) return result.free_of_poles_if(false);
  const BigInterval widest = widest_range(function, x);
  const BigInterval range = range_in_domain(function, x, bits).within(widest.lower, widest.upper);
  // A density may have a pole at an end of its domain.
  const bool is_distribution =
      function.kind == Special::gammainc || function.kind == Special::betainc;
  const bool may_have_pole =
      is_distribution && function.orders != Orders{} && !range.most().is_finite();
  return range.after(result).free_of_poles_if(!may_have_pole);
}

}  // namespace manyroots::special
