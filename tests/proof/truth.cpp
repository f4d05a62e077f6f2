#include "tests/proof/truth.hpp"

#include <algorithm>
#include <optional>

namespace manyroots::test {
namespace {

using kernels::Op;

enum class Finding { value, undecided, outside_domain, pole };

/// An operation at one point, by the textbook.
struct Local {
  Arb value;
  Arb by_first = 0;
  Arb by_second = 0;
  /// Where this differs by more than 1 between two points, a pole or a jump lies between.
  double piece = 0;
};

/// NaN if it is not certain.
double sign_of(const Arb& a) { return 0 < a ? 1 : a < 0 ? -1 : a == 0 ? 0 : NAN; }

/// A slope that is ±1 as the sign is, and has no value at the kink.
double slope_beside_kink(const Arb& a) { return sign_of(a) / std::abs(sign_of(a)); }

Local step_of(double value) { return {value, 0, 0, 2 * value}; }

Local truth_of(bool holds, bool fails) { return step_of(holds ? 1 : fails ? 0 : NAN); }

/// Doubles cannot number the pieces far out, and then any two are said to be one.
Local stair_of(const Arb& value) {
  return {value, 0, 0, value.is_whole() ? 2 * value.nearest() : NAN};
}

Local power_of(const Arb& a, const Arb& b) {
  const Arb value = pow(a, b);
  return {value, b == 0 ? 0 : b * pow(a, b - 1), value * log(a), b < 0 ? 2 * sign_of(a) : NAN};
}

/// A new operation does not compile until it is here.
Local at_point(Op op, const Arb& a, const Arb& b) {
  const Arb f = Arb::call(op, a);
  switch (op) {
    case Op::negate: return {-a, -1};
    case Op::abs: return {abs(a), slope_beside_kink(a)};
    case Op::sign: return step_of(sign_of(a));
    case Op::sin: return {f, cos(a)};
    case Op::cos: return {f, -sin(a)};
    case Op::tan: {
      const Arb turns = floor(a / Arb::pi() + 0.5);
      return {f, pow(cos(a), -2), 0, turns.is_whole() ? 2 * turns.nearest() : NAN};
    }
    case Op::asin: return {f, 1 / sqrt(1 - a * a)};
    case Op::acos: return {f, -1 / sqrt(1 - a * a)};
    case Op::atan: return {f, 1 / (1 + a * a)};
    case Op::sinh: return {f, cosh(a)};
    case Op::cosh: return {f, sinh(a)};
    case Op::tanh: return {f, pow(cosh(a), -2)};
    case Op::log: return {f, 1 / a};
    case Op::log1p: return {f, 1 / (1 + a)};
    case Op::log10: return {f, 1 / (a * log(Arb(10)))};
    case Op::log2: return {f, 1 / (a * log(Arb(2)))};
    case Op::asinh: return {f, 1 / sqrt(1 + a * a)};
    case Op::erfc: return {f, -2 * exp(-a * a) / sqrt(Arb::pi())};
    case Op::floor: return stair_of(f);
    case Op::round: return stair_of(a < 0 ? -floor(0.5 - a) : floor(a + 0.5));
    case Op::erfinv: {
      const Arb x = erfinv(a);
      return {x, sqrt(Arb::pi()) / 2 * exp(x * x)};
    }
    case Op::norminv: {
      const Arb x = -erfcinv(2 * a);
      return {sqrt(Arb(2)) * x, sqrt(2 * Arb::pi()) * exp(x * x)};
    }
    case Op::hypot: {
      const Arb length = sqrt(a * a + b * b);
      return {length, a / length, b / length};
    }
    case Op::mod: {
      const Arb count = floor(a / b);
      return {a - b * count, 1, -count, stair_of(count).piece};
    }
    case Op::cbrt: return {f, f / (3 * a)};
    case Op::erf: return {f, 2 * exp(-a * a) / sqrt(Arb::pi())};
    case Op::exp: return {f, f};
    case Op::expm1: return {f, exp(a)};
    case Op::sqrt: return {f, 0.5 / f};
    case Op::add: return {a + b, 1, 1};
    case Op::subtract: return {a - b, 1, -1};
    case Op::multiply: return {a * b, b, a};
    case Op::divide: return {a / b, 1 / b, -a / (b * b), 2 * sign_of(b)};
    case Op::pow: return power_of(a, b);
    case Op::atan2: {
      const Arb angle = atan2(a, b);
      const bool is_sharp = angle.upper() - angle.lower() < 1e-9;
      return {angle, b / (a * a + b * b), -a / (a * a + b * b),
              is_sharp ? angle.nearest() / 3.1416 : NAN};
    }
    case Op::min:
      return {min(a, b), (1 - slope_beside_kink(a - b)) / 2, (1 + slope_beside_kink(a - b)) / 2};
    case Op::max:
      return {max(a, b), (1 + slope_beside_kink(a - b)) / 2, (1 - slope_beside_kink(a - b)) / 2};
    case Op::less: return truth_of(a < b, b <= a);
    case Op::less_equal: return truth_of(a <= b, b < a);
    case Op::equal: return truth_of(a == b, a < b || b < a);
    case Op::choose:
    case Op::list:
    case Op::special:
    case Op::integer:
    case Op::literal:
    case Op::pi:
    case Op::param:
    case Op::unknown: break;
  }
  return {NAN};
}

/// Why an operation on finite operands has no finite value.
Finding why_no_value(Op op, const Arb& a, const Arb& b) {
  const auto unless = [](bool is_pole, bool is_outside) {
    return is_pole ? Finding::pole : is_outside ? Finding::outside_domain : Finding::undecided;
  };
  switch (op) {
    case Op::asin:
    case Op::acos: return unless(false, 1 < abs(a));
    case Op::erfinv: return unless(abs(a) == 1, 1 < abs(a));
    case Op::norminv: return unless(a == 0 || a == 1, a < 0 || 1 < a);
    case Op::log:
    case Op::log2:
    case Op::log10: return unless(a == 0, a < 0);
    case Op::log1p: return unless(a == -1, a < -1);
    case Op::sqrt: return unless(false, a < 0);
    case Op::mod:
    case Op::divide: return unless(b == 0, false);
    case Op::pow: return unless(a == 0 && b < 0, a < 0 && !b.may_be_whole());
    default: return Finding::undecided;
  }
}

struct Sample {
  Finding finding = Finding::value;
  Arb value = 0;
  /// None if it does not depend on the first unknown.
  std::optional<Arb> slope = {};
};

/// Follows only the branches that are taken.
class Sampler {
 public:
  Sampler(const Formula& formula, double param)
      : formula_(formula), param_(param), pieces_(formula.nodes.size(), {HUGE_VAL, -HUGE_VAL}) {}

  void visit(const Arb& first, const Arb& second) {
    unknowns_ = {first, second};
    samples_.assign(formula_.nodes.size(), std::nullopt);
    const Sample& result = sample(formula_.nodes.size() - 1);
    truth.leaves_domain |= result.finding >= Finding::outside_domain;
    truth.has_pole_or_jump |= result.finding == Finding::pole;
    if (result.finding != Finding::value) return;
    truth.value.add(result.value);
    truth.slope.add(result.slope.value_or(0));
  }

  Truth truth;

 private:
  const Sample& sample(std::size_t id) {
    if (!samples_[id]) samples_[id] = compute(id);
    return *samples_[id];
  }

  Sample compute(std::size_t id) {
    const kernels::Node node = formula_.nodes[id];
    switch (node.op) {
      case Op::integer: return {.value = static_cast<int>(node.a)};
      case Op::literal: return {.value = Arb::decimal(formula_.literal)};
      case Op::param: return {.value = param_};
      case Op::unknown:
        return {.value = unknowns_[node.a],
                .slope = node.a == 0 ? std::optional<Arb>(1) : std::nullopt};
      default: break;
    }
    const Sample& a = sample(node.a);
    if (a.finding != Finding::value) return a;
    if (node.op == Op::choose) {
      const Sample& taken = sample(a.value == 1 ? node.b : node.c);
      return {taken.finding, taken.value, taken.slope.value_or(0)};
    }
    const Sample& b = kernels::operand_count(node.op) == 2 ? sample(node.b) : a;
    if (b.finding != Finding::value) return b;

    const Local local = at_point(node.op, a.value, b.value);
    if (!local.value.is_finite()) return {why_no_value(node.op, a.value, b.value)};
    auto& [least, most] = pieces_[id];
    least = std::fmin(least, local.piece);
    most = std::fmax(most, local.piece);
    truth.has_pole_or_jump |= most - least > 1;
    truth.leaves_domain |= most - least > 1 && (node.op == Op::tan || node.op == Op::divide);
    if (!a.slope && !b.slope) return {.value = local.value};
    const auto term = [](const Arb& partial, const std::optional<Arb>& slope) {
      return slope ? partial * *slope : 0;
    };
    return {.value = local.value,
            .slope = term(local.by_first, a.slope) + term(local.by_second, b.slope)};
  }

  const Formula& formula_;
  double param_;
  std::array<Arb, 2> unknowns_;
  std::vector<std::optional<Sample>> samples_;
  std::vector<std::pair<double, double>> pieces_;
};

/// Its ends come first. An infinite end stands for numbers beyond any double.
std::vector<Arb> points_of(const NumberSet<double>& set, std::vector<Arb> landmarks,
                           Random& random) {
  const auto end = [&](double offset) {
    return std::isinf(offset) ? Arb(std::copysign(1e300, offset)) * 1e100
                              : Arb(set.high) + set.low + offset;
  };
  const Arb lower = end(set.lower);
  const Arb upper = end(set.upper);
  if (set.lower == set.upper) return {lower};
  std::vector<Arb> points = {lower, upper, lower + (upper - lower) * random.uniform(0, 1)};
  const Arb quarter = Arb::pi() / 2;
  for (const double next : {1, 2}) landmarks.push_back(floor(lower) + next);
  for (const double next : {1, 2, 3, 4})
    landmarks.push_back((floor(lower / quarter) + next) * quarter);
  for (const double number : {-1.0, -1e-30, 0.0, 1e-30, 1.0}) landmarks.emplace_back(number);
  for (const Arb& landmark : landmarks) {
    if (lower < landmark && landmark < upper) points.push_back(landmark);
  }
  return points;
}

bool has_second_unknown(const Formula& formula) {
  const auto is_second = [&](unsigned id) {
    return formula.nodes[id].op == Op::unknown && formula.nodes[id].a == 1;
  };
  return std::ranges::any_of(formula.nodes, [&](const kernels::Node& node) {
    return kernels::operand_count(node.op) > 0 &&
           (is_second(node.a) || is_second(node.b) || is_second(node.c));
  });
}

}  // namespace

void Extremes::add(const Arb& value) {
  if (!value.is_finite()) return;
  if (value < lowest) lowest = value.upper();
  if (highest < value) highest = value.lower();
}

Truth find_truth(const Formula& formula, const Operands<double>& operands, Random& random) {
  const std::vector<Arb> second = has_second_unknown(formula)
                                      ? points_of(operands.unknowns[1], {operands.param}, random)
                                      : std::vector<Arb>{0};
  const std::vector<Arb> first =
      points_of(operands.unknowns[0], {operands.param, random.pick(second)}, random);
  Sampler sampler(formula, operands.param);
  for (std::size_t i = 0; i < first.size(); ++i) {
    const std::size_t partner = random.below(second.size());
    for (std::size_t j = 0; j < second.size(); ++j) {
      if (i < 2 || j == partner) sampler.visit(first[i], second[j]);
    }
  }
  return sampler.truth;
}

}  // namespace manyroots::test
