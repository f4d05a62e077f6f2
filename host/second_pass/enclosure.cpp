#include "host/second_pass/enclosure.hpp"

#include <algorithm>
#include <limits>

#include "host/backends/columns.hpp"

namespace manyroots::second_pass {
namespace {

using model::Op;

Range undefined() {
  const Quad nan(std::numeric_limits<double>::quiet_NaN());
  return {nan, nan, nan};
}

Range around(Quad centre, Wide relative_radius) {
  if (!std::isfinite(static_cast<Wide>(centre))) return {centre, centre, centre};
  const Quad radius = fabs(centre) * Quad(relative_radius);
  return {centre - radius, centre, centre + radius};
}

/// Ignores NaN: the part of a box that lies outside the domain.
void include(Range& range, Quad value) {
  if (value < range.low) range.low = value;
  if (value > range.high) range.high = value;
}

Quad at(Op op, Quad a, Quad b = Quad(0)) { return kernels::apply(op, a, b, b); }

Range unary_range(Op op, const Range& a) {
  Range result = around(at(op, a.centre), 0);
  if (a.low == a.high) return result;
  include(result, at(op, a.low));
  include(result, at(op, a.high));
  for (const int special : {-1, 0, 1}) {
    if (a.holds(Quad(special))) include(result, at(op, Quad(special)));
  }
  if (op != Op::sin && op != Op::cos && op != Op::tan) return result;
  if (a.high - a.low > Quad(0.01)) return undefined();
  const Op slope = op == Op::cos ? Op::sin : Op::cos;
  if (at(slope, a.low) * at(slope, a.high) > Quad(0)) return result;
  if (op == Op::tan) return undefined();
  include(result, at(Op::sign, result.centre));
  return result;
}

Range binary_range(Op op, const Range& a, const Range& b, bool same_operand) {
  if (op == Op::divide && b.holds(Quad(0))) return undefined();
  Range result = around(at(op, a.centre, b.centre), 0);
  if (a.low == a.high && b.low == b.high) return result;
  include(result, at(op, a.low, b.low));
  include(result, at(op, a.high, b.high));
  if (!same_operand) {
    include(result, at(op, a.low, b.high));
    include(result, at(op, a.high, b.low));
  }
  if (a.holds(Quad(0))) include(result, at(op, Quad(0), same_operand ? Quad(0) : b.centre));
  // Across its cut, atan2 takes none of the values in between.
  const bool jumps = op == Op::atan2 && result.high - result.low > Quad(1);
  return jumps ? around(result.centre, double_rounding) : result;
}

bool rounds(Op op) { return op != Op::negate && op != Op::abs && op != Op::min && op != Op::max; }

}  // namespace

Wide Range::most() const {
  return std::max(std::abs(static_cast<Wide>(low)), std::abs(static_cast<Wide>(high)));
}

Wide Range::least() const {
  return holds(Quad(0))
             ? 0
             : std::min(std::abs(static_cast<Wide>(low)), std::abs(static_cast<Wide>(high)));
}

Enclosure::Enclosure(std::shared_ptr<const model::Model> model)
    : model_(std::move(model)), ranges_(model_->jacobian_begin) {
  using Constants = model::ExactConstants<Quad>;
  for (model::NodeId id = 0; id < model_->params_begin; ++id) {
    const model::Node& node = model_->nodes[id];
    if (node.op == Op::integer) {
      ranges_[id] = around(Quad(static_cast<int>(node.a)), 0);
    } else if (node.op == Op::literal || node.op == Op::pi) {
      ranges_[id] =
          around(node.op == Op::pi ? Constants::pi() : Constants::literal(model_->literals[node.a]),
                 2 * quad_epsilon);
    } else {
      ranges_[id] = combine(node);
    }
  }
}

void Enclosure::evaluate(const RowSystem& system, const Point& x, bool blurred, Branch branch) {
  load(system, x, blurred, blurred);
  propagate(system, branch);
}

void Enclosure::evaluate_slice(const RowSystem& system, const Point& x, int unknown, Quad low,
                               Quad high, bool blurs_params) {
  load(system, x, true, blurs_params);
  ranges_[model_->unknowns_begin + unknown] = {low, (low + high) / Quad(2), high};
  propagate(system, Branch::centre);
}

void Enclosure::load(const RowSystem& system, const Point& x, bool blurred, bool blurs_params) {
  const model::Model& model = *model_;
  const Batch& batch = system.batch();
  const Wide blur = blurred ? double_rounding : 0;
  branch_ = Branch::centre;
  for (int k = 0; k < model.param_count(); ++k) {
    ranges_[model.params_begin + k] =
        backends::is_given(batch.params, k)
            ? around(Quad(batch.value(batch.params[k], system.row())), blurs_params ? blur / 2 : 0)
            : ranges_[model.param_defaults[k]];
  }
  for (model::NodeId id = model.terms_begin; id < model.unknowns_begin; ++id)
    ranges_[id] = combine(model.nodes[id]);
  for (int i = 0; i < model.size(); ++i)
    ranges_[model.unknowns_begin + i] = around(Quad(x[i]), blur);
}

void Enclosure::propagate(const RowSystem& system, Branch branch) {
  const model::Model& model = *model_;
  branch_ = branch;
  straddles_ = false;
  lost_a_term_ = false;
  for (int i = 0; i < model.size(); ++i) {
    Range& range = ranges_[model.unknowns_begin + i];
    range.low = std::max(range.low, Quad(system.bounds().lower[i]));
    range.high = std::min(range.high, Quad(system.bounds().upper[i]));
  }
  for (model::NodeId id = model.residual_begin; id < model.jacobian_begin; ++id) {
    ranges_[id] = combine(model.nodes[id]);
    note_losses(model.nodes[id], ranges_[id]);
  }
}

Range Enclosure::compare(Op op, const Range& a, const Range& b) {
  const Quad low = at(op, a.low, b.high);
  const Quad high = at(op, a.high, b.low);
  const Quad centre = at(op, a.centre, b.centre);
  straddles_ |= low != centre || high != centre;
  return around(branch_ == Branch::centre ? centre : branch_ == Branch::low ? low : high, 0);
}

Range Enclosure::combine(const model::Node& node) {
  const Op op = node.op;
  const Range& a = ranges_[node.a];
  const Range& b = ranges_[node.b];
  if (!a.is_defined()) return undefined();
  if (op == Op::choose) return a.centre == Quad(1) ? b : ranges_[node.c];
  if (!b.is_defined()) return undefined();
  if (op == Op::sign || op >= Op::less) return compare(op, a, b);

  Range result = op < Op::add ? unary_range(op, a) : binary_range(op, a, b, node.a == node.b);
  const bool selects = op == Op::min || op == Op::max;
  if (!result.is_defined() || (!selects && !std::isfinite(result.most()))) return undefined();
  if (!rounds(op)) return result;
  return {around(result.low, 2 * quad_epsilon).low, result.centre,
          around(result.high, 2 * quad_epsilon).high};
}

void Enclosure::note_losses(const model::Node& node, Range& result) {
  const Range& a = ranges_[node.a];
  const Range& b = ranges_[node.b];
  const auto drowns = [](const Range& small, const Range& large) {
    const Wide blur = static_cast<Wide>(large.high - large.low) + double_rounding * large.most();
    return small.least() > 0 && small.most() < 1024 * blur;
  };
  // So near zero, a function keeps only the first term of its series.
  if (node.op > Op::sign && node.op < Op::sqrt && node.op != Op::log && node.op != Op::log10)
    lost_a_term_ |= a.least() > 0 && a.most() < 1e-16L;
  switch (node.op) {
    case Op::add:
    case Op::subtract: lost_a_term_ |= drowns(a, b) || drowns(b, a); return;
    case Op::sinh:
    case Op::cosh:
    case Op::tanh:
    case Op::expm1: lost_a_term_ |= a.most() > 13; return;
    case Op::erf: lost_a_term_ |= a.most() > 5; return;
    case Op::log1p:
    case Op::atan: lost_a_term_ |= a.most() > 1e12L; return;
    case Op::atan2: lost_a_term_ |= drowns(a, b) || drowns(b, a); return;
    case Op::exp:
    case Op::pow:
    case Op::multiply:
    case Op::divide: break;
    default: return;
  }
  const bool has_zero_factor =
      (node.op != Op::exp && a.least() == 0) || (node.op == Op::multiply && b.least() == 0);
  const Wide tiny = std::numeric_limits<Wide>::min();
  if (has_zero_factor || !result.is_defined() || result.least() >= tiny) return;
  // What has underflowed is still not zero.
  const Wide size = std::max(result.most(), tiny);
  const bool negative = std::signbit(static_cast<Wide>(result.centre));
  result = negative ? Range{Quad(-size), Quad(-tiny), Quad(-tiny)}
                    : Range{Quad(tiny), Quad(tiny), Quad(size)};
  lost_a_term_ = true;
}

}  // namespace manyroots::second_pass
