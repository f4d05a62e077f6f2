#include "host/special/asymptotics.hpp"

// Intervals cannot tell how fast a quantity vanishes or grows, so they make nothing of 0/0 or ∞·0.
// Here each operation keeps its leading term in t as well, with intervals for its coefficients.
// Every claim holds at each t by itself: a coefficient may be another member of its interval at
// another t.

namespace manyroots::special {
namespace {

using model::NodeId;
using model::Op;
using Range = BigInterval;

bool is_nothing(const Range& a) { return a.defined && a.most() == BigFloat(); }
bool is_bounded(const Range& a) { return a.defined && a.most().is_finite(); }
Range exactly(const BigFloat& value) { return {value, value}; }

/// BigFloat has no value for an exponential that underflows.
Range exp_of(Range a) {
  a.upper = kernels::larger(a.upper, BigFloat(-1e8));
  a.lower = kernels::smaller(a.lower, BigFloat(1e8));
  return exp(a);
}

/// t^power·exp(rate/t^degree)
struct Scale {
  Range power = Range(0);
  Range rate = Range(0);
  BigFloat degree = {};

  [[nodiscard]] Scale to_the(const Range& exponent) const {
    return {power * exponent, rate * exponent, degree};
  }
  [[nodiscard]] Scale inverse() const { return {-power, -rate, degree}; }
};

struct Term {
  Range factor = Range(0);
  Scale scale = {};
};

/// level + rest. Keeping them apart lets exp(t) - 1 cancel exactly.
struct Germ {
  Range level = Range(0);
  Term rest = {};

  [[nodiscard]] bool is_defined() const {
    return level.defined && rest.factor.defined && rest.scale.power.defined &&
           rest.scale.rate.defined;
  }
};

/// The arithmetic of germs for 0 < t ≤ width ≤ 1.
class Germs {
 public:
  explicit Germs(const BigFloat& width) : width_(width) {}

  [[nodiscard]] Range span(const Range& power) const {
    if (is_nothing(power)) return Range(1);
    const Range values = pow(Range(BigFloat(), width_), power);
    return {values.lower, values.upper};
  }

  [[nodiscard]] Range span(const Scale& scale) const {
    if (is_nothing(scale.rate)) return span(scale.power);
    const Range positive(BigFloat(), kernels::infinity<BigFloat>());
    if (BigFloat() < scale.rate.lower)
      return {(Range(1) / span(scale.inverse())).lower, positive.upper};
    // Where the exponential outweighs the power, it is largest at the width.
    const Range exponent = exactly(scale.rate.upper) * pow(exactly(width_), exactly(-scale.degree));
    const Range power = exactly(scale.power.lower);
    if (!(scale.rate.upper < BigFloat() && (exponent * exactly(scale.degree)).upper <= power.lower))
      return positive;
    return {BigFloat(), exp_of(exponent + power * log(exactly(width_))).upper};
  }

  [[nodiscard]] Range span(const Term& term) const {
    return is_nothing(term.factor) ? Range(0) : term.factor * span(term.scale);
  }
  [[nodiscard]] Range span(const Germ& a) const {
    Range range = a.level + span(a.rest);
    range.defined = a.is_defined();
    range.continuous = true;
    return range;
  }

  [[nodiscard]] Scale product(const Scale& a, const Scale& b) const {
    if (is_nothing(b.rate)) return {a.power + b.power, a.rate, a.degree};
    if (is_nothing(a.rate) || a.degree < b.degree) return product(b, a);
    return {a.power + b.power, a.rate + b.rate * span(exactly(a.degree) - exactly(b.degree)),
            a.degree};
  }

  /// On the scale of the larger term, or else on one above both.
  [[nodiscard]] Term sum(const Term& a, const Term& b) const {
    if (is_nothing(a.factor) || is_nothing(b.factor)) return is_nothing(a.factor) ? b : a;
    const auto factor_on = [&](const Term& term, const Scale& scale) {
      return term.factor * span(product(term.scale, scale.inverse()));
    };
    if (const Range small = factor_on(b, a.scale); is_bounded(small))
      return {a.factor + small, a.scale};
    if (const Range small = factor_on(a, b.scale); is_bounded(small))
      return {b.factor + small, b.scale};
    const Scale above = {exactly(kernels::smaller(a.scale.power.lower, b.scale.power.lower)),
                         exactly(kernels::larger(a.scale.rate.upper, b.scale.rate.upper)),
                         kernels::larger(a.scale.degree, b.scale.degree)};
    if (!is_bounded(above.power + above.rate)) return {span(a) + span(b)};
    return {factor_on(a, above) + factor_on(b, above), above};
  }

  [[nodiscard]] Term merged(const Germ& a) const { return sum({a.level}, a.rest); }

  [[nodiscard]] Germ sum(const Germ& a, const Germ& b) const {
    return {a.level + b.level, sum(a.rest, b.rest)};
  }

  [[nodiscard]] Germ product(const Germ& a, const Germ& b) const {
    const Term mixed = sum(Term{a.level * b.rest.factor, b.rest.scale},
                           Term{b.level * a.rest.factor, a.rest.scale});
    return {a.level * b.level,
            sum(mixed, {a.rest.factor * b.rest.factor, product(a.rest.scale, b.rest.scale)})};
  }

  [[nodiscard]] Germ reciprocal(const Germ& a) const {
    const Range range = span(a);
    if (is_bounded(range) && !range.holds({}) && !a.level.holds({}))
      return {Range(1) / a.level, {-a.rest.factor / (a.level * range), a.rest.scale}};
    const Term whole = merged(a);
    return {Range(0), {Range(1) / whole.factor, whole.scale.inverse()}};
  }

  /// The operation, if there is a rule that keeps more than its range. The result may be undefined.
  [[nodiscard]] std::optional<Germ> apply(Op op, const Germ& a, const Germ& b) const {
    switch (op) {
      case Op::negate: return negated(a);
      case Op::add: return sum(a, b);
      case Op::subtract: return sum(a, negated(b));
      case Op::multiply: return product(a, b);
      case Op::divide: return product(a, reciprocal(b));
      case Op::hypot: return apply(Op::sqrt, sum(product(a, a), product(b, b)), b);
      case Op::pow:
        if (is_bounded(span(b)) && !is_bounded(log(span(a)))) return power(a, span(b));
        return apply(Op::exp, product(b, apply(Op::log, a, b).value_or(undefined())), b);
      case Op::equal:
        return merged(sum(a, negated(b))).factor.holds({}) ? std::nullopt : std::optional(Germ{});
      default: break;
    }
    if (kernels::operand_count(op) != 1) return std::nullopt;
    if (std::optional<Germ> smooth = by_mean_value(op, a)) return smooth;
    return at_singularity(op, a);
  }

  static Germ undefined() { return {Range(0).free_of_poles_if(false)}; }

 private:
  static Germ negated(const Germ& a) { return {-a.level, {-a.rest.factor, a.rest.scale}}; }

  template <Op op>
  static Range slope(const Range& a, const Range& value) {
    if constexpr (kernels::operand_count(op) == 1) {
      return kernels::Rule<op>::derivative(a, value);
    } else {
      return Range::everything();
    }
  }

  static Range slope(Op op, const Range& a, const Range& value) {
    switch (op) {
#define MANYROOTS_SLOPE(name) \
  case Op::name: return slope<Op::name>(a, value);
      MANYROOTS_OPERATIONS(MANYROOTS_SLOPE)
#undef MANYROOTS_SLOPE
      default: return Range::everything();
    }
  }

  [[nodiscard]] std::optional<Germ> by_mean_value(Op op, const Germ& a) const {
    const Range rest = span(a.rest);
    if (!is_bounded(rest)) return std::nullopt;
    const Range between = a.level + Range(kernels::smaller(rest.lower, BigFloat()),
                                          kernels::larger(rest.upper, BigFloat()));
    const Range values = kernels::apply(op, between, between, between);
    const Range slopes = slope(op, between, values);
    if (!values.continuous || !values.defined || !is_bounded(slopes)) return std::nullopt;
    Germ result = {kernels::apply(op, a.level, a.level, a.level),
                   {a.rest.factor * slopes, a.rest.scale}};
    result.rest.factor.continuous = true;
    return result;
  }

  [[nodiscard]] Germ power(const Germ& a, const Range& exponent) const {
    const Term whole = merged(a);
    const Range factor = pow(whole.factor, exponent);
    return {Range(0), {factor.free_of_poles_if(factor.continuous), whole.scale.to_the(exponent)}};
  }

  [[nodiscard]] Germ logarithm(const Germ& a) const {
    const auto [factor, scale] = merged(a);
    // log t is between 0 and -64/e times t^(-1/64).
    const Term of_power = {scale.power * Range(BigFloat(-24), BigFloat()),
                           {exactly(BigFloat(-1.0 / 64))}};
    return {log(factor), sum(of_power, {scale.rate, {exactly(-scale.degree)}})};
  }

  [[nodiscard]] Germ exponential(const Germ& a) const {
    const auto& [factor, scale] = a.rest;
    const BigFloat degree = -scale.power.upper;
    if (!is_nothing(scale.rate) || !(BigFloat() < degree)) return {exp_of(span(a))};
    return {Range(0),
            {exp_of(a.level), {Range(0), factor * span(scale.power + exactly(degree)), degree}}};
  }

  /// Where the argument is unbounded, or the function is not smooth.
  [[nodiscard]] std::optional<Germ> at_singularity(Op op, const Germ& a) const {
    const Germ half = {exactly(BigFloat(0.5))};
    switch (op) {
      case Op::sqrt: return power(a, half.level);
      case Op::cbrt: return power(a, Range(1) / Range(3));
      case Op::abs:
        return Germ{Range(0), {kernels::evaluate<Op::abs>(merged(a).factor), merged(a).scale}};
      case Op::log: return logarithm(a);
      case Op::log1p: return logarithm(sum(a, {Range(1)}));
      case Op::log10:
      case Op::log2: return product(logarithm(a), {Range(1) / log(Range(op == Op::log2 ? 2 : 10))});
      case Op::exp: return exponential(a);
      case Op::expm1: return sum(exponential(a), {Range(-1)});
      case Op::cosh: return product(half, sum(exponential(a), exponential(negated(a))));
      case Op::sinh: return product(half, sum(exponential(a), negated(exponential(negated(a)))));
      case Op::erfc:
        if (span(a).lower < BigFloat()) return std::nullopt;
        return product({Range(BigFloat(), BigFloat(1))}, exponential(negated(product(a, a))));
      default: return std::nullopt;
    }
  }

  BigFloat width_;
};

Germ germ_of_node(const Germs& germs, const model::Graph& graph, NodeId id,
                  const std::vector<Germ>& before, const std::vector<Range>& ranges) {
  const model::Node& node = graph[id];
  if (node.op == Op::choose && ranges[node.a].defined &&
      ranges[node.a].lower == ranges[node.a].upper)
    return before[is_nothing(ranges[node.a]) ? node.c : node.b];
  if (node.op != Op::integer && before[node.a].is_defined() && before[node.b].is_defined()) {
    const std::optional<Germ> germ = germs.apply(node.op, before[node.a], before[node.b]);
    if (germ && germ->is_defined()) return *germ;
  }
  return {operation_range(graph, id, ranges)};
}

}  // namespace

std::optional<BigFloat> bound_stretch(const model::Integrand& integrand, const Stretch& stretch,
                                      std::span<const BigInterval> params) {
  const BigFloat width = BigFloat::power_of_two(-stretch.depth);
  const Germs germs(width);
  const bool is_far = !stretch.end.is_finite();
  const Germ variable = is_far ? Germ{Range(0), {Range(-stretch.side), {Range(-1)}}}
                               : Germ{exactly(stretch.end), {Range(stretch.side), {Range(1)}}};
  std::vector<Germ> nodes;
  std::vector<Range> ranges;
  for (NodeId id = 0; id <= integrand.result; ++id) {
    const model::Node& node = integrand.graph[id];
    nodes.push_back(node.op == Op::unknown ? variable
                    : node.op == Op::param
                        ? Germ{params[node.a]}
                        : germ_of_node(germs, integrand.graph, id, nodes, ranges));
    ranges.push_back(germs.span(nodes.back()));
  }
  if (!nodes.back().is_defined()) return std::nullopt;
  Term whole = germs.merged(nodes.back());
  if (is_far) whole.scale.power = whole.scale.power - Range(2);
  // Compared with t^(order - 1), whose integral is width^order/order.
  // A double leaves the sums below exact.
  const BigFloat least_power(-(-whole.scale.power.lower).rounded_up());
  const bool is_algebraic = is_nothing(whole.scale.rate) && !is_nothing(whole.factor);
  const Range order = is_algebraic ? exactly(least_power) + Range(1) : Range(1);
  if (!(BigFloat() < order.lower)) return std::nullopt;
  whole.scale.power = whole.scale.power - (order - Range(1));
  const Range bound = germs.span(whole) * pow(exactly(width), order) / order;
  return is_bounded(bound) ? std::optional(bound.most()) : std::nullopt;
}

}  // namespace manyroots::special
