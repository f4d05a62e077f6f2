#include "host/proof/singular_root_tests.hpp"

#include <algorithm>

#include "host/proof/kink_test.hpp"

namespace manyroots::proof {
namespace {

using model::NodeId;
using model::Op;

bool is_step(Op op) { return op == Op::sign || (op >= Op::less && op <= Op::equal); }

bool only_picks(Op op) {
  return op == Op::negate || op == Op::abs || op == Op::min || op == Op::max || op == Op::choose;
}

/// A point that is no double, such as π, stands for all the numbers that it cannot be told from.
BigPoint rounding_of(const BigPoint& x) {
  BigPoint radius(x.size());
  for (std::size_t i = 0; i < x.size(); ++i) {
    if (BigFloat(static_cast<double>(x[i])) != x[i])
      radius[i] = fabs(x[i]) * BigFloat::power_of_two(12 - BigFloat::bits);
  }
  return radius;
}

}  // namespace

BigInterval SingularRootTests::enclose(NodeId id, Ties ties, const BigFloat& share) const {
  const model::Node& node = system_.model.nodes[id];
  BigInterval range = model::enclose_node(system_.model, id, ranges_);
  const bool is_single = range.lower == range.upper;
  if (is_step(node.op)) {
    if (is_single || ties == Ties::open) return range;
    return BigInterval(node.op == Op::less || node.op == Op::sign ? 0 : 1)
        .after(ranges_[node.a])
        .after(ranges_[node.b]);
  }
  if (share == BigFloat() || only_picks(node.op) || (node.op < Op::negate && is_single))
    return range;
  if (range.lower.is_finite()) range.lower = range.lower - fabs(range.lower) * share;
  if (range.upper.is_finite()) range.upper = range.upper + fabs(range.upper) * share;
  return range;
}

void SingularRootTests::evaluate(const BigPoint& x, const BigPoint* radius, Ties ties,
                                 const BigFloat& share, NodeId end) {
  const model::Model& model = system_.model;
  ranges_.clear();
  ranges_.reserve(end);
  for (NodeId id = 0; id < end; ++id) {
    const auto [op, index, b, c] = model.nodes[id];
    if (op == Op::unknown) {
      const BigFloat reach = radius != nullptr ? (*radius)[index] : BigFloat();
      ranges_.emplace_back(x[index] - reach, x[index] + reach);
    } else if (op != Op::param) {
      ranges_.push_back(enclose(id, ties, share));
    } else if (backends::is_given(system_.batch->params, index)) {
      ranges_.emplace_back(system_.values[id], system_.values[id]);
    } else {
      ranges_.push_back(ranges_[model.param_defaults[index]]);
    }
  }
}

template <class Predicate>
bool SingularRootTests::all_equations(const Predicate& holds) const {
  return std::ranges::all_of(system_.model.residuals, [&](NodeId id) {
    return ranges_[id].continuous && holds(ranges_[id]);
  });
}

bool SingularRootTests::angles_are_sharp() const {
  const BigFloat widest(2 * kernels::vaguest_angle<double>());
  for (NodeId id = 0; id < ranges_.size(); ++id) {
    const auto [op, a, b, c] = system_.model.nodes[id];
    const bool is_periodic = op == Op::sin || op == Op::cos || op == Op::tan;
    if (is_periodic && widest < ranges_[a].upper - ranges_[a].lower) return false;
  }
  return true;
}

bool SingularRootTests::is_exact_root(const BigPoint& x) {
  evaluate(x, nullptr, Ties::open, {}, system_.model.jacobian_begin);
  return all_equations([](const BigInterval& f) { return f.defined && f.most() == BigFloat(); });
}

bool SingularRootTests::is_continuous(const BigPoint& x, const BigPoint& radius) {
  evaluate(x, &radius, Ties::open, {}, system_.model.jacobian_begin);
  return all_equations([](const BigInterval& f) { return f.defined; }) && angles_are_sharp();
}

bool SingularRootTests::changes_sign(const BigPoint& x, const BigPoint& radius) {
  const auto sign_at = [&](const BigFloat& end) {
    evaluate({system_.bounds.clamp(0, end)}, nullptr, Ties::open, {}, system_.model.jacobian_begin);
    const BigInterval& f = ranges_[system_.model.residuals[0]];
    return BigFloat() < f.lower ? 1 : f.upper < BigFloat() ? -1 : 0;
  };
  return sign_at(x[0] - radius[0]) * sign_at(x[0] + radius[0]) < 0 && is_continuous(x, radius);
}

std::optional<BigPoint> SingularRootTests::distance_at_kink(const BigPoint& x,
                                                            const BigPoint& radius) {
  const model::Model& model = system_.model;
  if (!suits_kink_test(model) || !is_continuous(x, radius)) return std::nullopt;
  evaluate(x, nullptr, Ties::open, {}, model.jacobian_begin);
  std::vector<BigInterval> f;
  for (const NodeId id : model.residuals) f.push_back(ranges_[id]);
  evaluate(x, &radius, Ties::open, {}, static_cast<NodeId>(model.nodes.size()));
  std::vector<BigInterval> slopes;
  for (std::size_t k = 0; k < model.jacobian.size(); ++k)
    slopes.push_back(ranges_[model.derivative(k)]);
  return test_at_kink(model, f, slopes, radius);
}

bool SingularRootTests::is_perturbed_root(const BigPoint& x, const BigFloat& share) {
  const BigPoint last_bits = rounding_of(x);
  evaluate(x, &last_bits, Ties::equal, share, system_.model.jacobian_begin);
  return all_equations([](const BigInterval& f) { return f.holds({}) && f.most().is_finite(); });
}

bool SingularRootTests::has_no_pole(const BigPoint& x, const BigPoint& radius,
                                    const BigPoint& error) {
  evaluate(x, &radius, Ties::equal, {}, system_.model.jacobian_begin);
  if (!all_equations([](const BigInterval& f) { return !f.empty; })) return false;
  evaluate(x, &error, Ties::equal, {}, system_.model.jacobian_begin);
  return angles_are_sharp();
}

BigFloat SingularRootTests::spread_of_sizes(const BigPoint& x, const BigFloat& share) {
  const model::Model& model = system_.model;
  const auto end = static_cast<NodeId>(model.nodes.size());
  const BigPoint last_bits = rounding_of(x);
  evaluate(x, &last_bits, Ties::equal, share, end);
  system_.values.visit_with_jacobian(x);
  BigFloat least(1);
  BigFloat most(1);
  for (NodeId id = 0; id < end; ++id) {
    const BigFloat size = fabs(system_.values[id]);
    if (!size.is_finite() && id >= model.residual_begin) return kernels::infinity<BigFloat>();
    if (!size.is_finite() || ranges_[id].holds({})) continue;
    least = kernels::smaller(least, size);
    most = kernels::larger(most, size);
  }
  return most / least;
}

}  // namespace manyroots::proof
