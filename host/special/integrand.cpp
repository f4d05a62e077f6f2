#include "host/special/integrand.hpp"

#include <acb_hypgeom.h>
#include <arb_hypgeom.h>

#include "host/special/enclose.hpp"

namespace manyroots::special {
namespace {

using model::NodeId;
using model::Op;

ComplexBall where(bool is_holomorphic, const ComplexBall& value) {
  return is_holomorphic ? value : ComplexBall::unknown();
}

/// One of two values by the sign of a real part, if that is certain.
ComplexBall by_sign(const ComplexBall& a, const ComplexBall& negative,
                    const ComplexBall& positive) {
  return a < 0 ? negative : where(0 < a, positive);
}

ComplexBall floor_of(const ComplexBall& a) { return ComplexBall::compute(acb_real_floor, a, 1); }

/// For atan and asinh, whose cuts run up and down from ±i.
bool is_off_cuts(const ComplexBall& a) { return a < 0 || 0 < a || a.imaginary().most() < 1; }

ComplexBall arctangent(const ComplexBall& a) {
  return where(a.is_finite() && is_off_cuts(a), ComplexBall::compute(acb_atan, a));
}

/// Its series has no negative coefficient, so its modulus is at most its value at the modulus.
ComplexBall inverse_erf(const ComplexBall& a) {
  const auto of_real = [](acb_ptr result, acb_srcptr x, long bits) {
    arb_hypgeom_erfinv(acb_realref(result), acb_realref(x), bits);
  };
  if (a.is_real()) return where(-1 < a && a < 1, ComplexBall::compute(of_real, a));
  return where(a.most() < 1, ComplexBall().widened(ComplexBall::compute(of_real, a.most())));
}

/// A new operation does not compile until it is here.
ComplexBall holomorphic(Op op, const ComplexBall& a, const ComplexBall& b) {
  const auto of = [&](const auto& function) { return ComplexBall::compute(function, a); };
  switch (op) {
    case Op::negate: return -a;
    case Op::abs: return by_sign(a, -a, a);
    case Op::sign: return by_sign(a, -1, 1);
    case Op::sin: return of(acb_sin);
    case Op::cos: return of(acb_cos);
    case Op::tan: return of(acb_tan);
    case Op::asin: return where(-1 < a && a < 1, of(acb_asin));
    case Op::acos: return where(-1 < a && a < 1, of(acb_acos));
    case Op::atan: return arctangent(a);
    case Op::sinh: return of(acb_sinh);
    case Op::cosh: return of(acb_cosh);
    case Op::tanh: return of(acb_tanh);
    case Op::asinh: return where(is_off_cuts(a), of(acb_asinh));
    case Op::log: return logarithm(a);
    case Op::log1p: return where(-1 < a, of(acb_log1p));
    case Op::log10: return logarithm(a) / logarithm(10);
    case Op::log2: return logarithm(a) / logarithm(2);
    case Op::sqrt: return square_root(a);
    case Op::cbrt: return by_sign(a, -1, 1) * ComplexBall::compute(acb_root_ui, a < 0 ? -a : a, 3);
    case Op::erf: return of(acb_hypgeom_erf);
    case Op::erfc: return of(acb_hypgeom_erfc);
    case Op::erfinv: return inverse_erf(a);
    case Op::norminv: return square_root(2) * inverse_erf(2 * a - 1);
    case Op::exp: return exponential(a);
    case Op::expm1: return of(acb_expm1);
    case Op::floor: return floor_of(a);
    case Op::round: return floor_of(a + 0.5);
    case Op::add: return a + b;
    case Op::subtract: return a - b;
    case Op::multiply: return a * b;
    case Op::divide: return a / b;
    case Op::pow: return ComplexBall::compute(acb_pow_analytic, a, b, b.is_whole() ? 0 : 1);
    case Op::atan2:
      return 0 < b ? arctangent(a / b)
                   : by_sign(a, -0.5, 0.5) * ComplexBall::pi() - arctangent(b / a);
    case Op::hypot: return square_root(a * a + b * b);
    case Op::mod: return a - b * floor_of(a / b);
    case Op::min: return by_sign(a - b, a, b);
    case Op::max: return by_sign(a - b, b, a);
    case Op::less:
    case Op::less_equal: return by_sign(a - b, 1, 0);
    case Op::equal: return by_sign(a - b, 0, 0);
    case Op::choose:
    case Op::list:
    case Op::special:
    case Op::integer:
    case Op::literal:
    case Op::pi:
    case Op::param:
    case Op::unknown: break;
  }
  return ComplexBall::unknown();
}

ComplexBall holomorphic_node(const model::Graph& graph, const model::Node& node,
                             const Box& values) {
  const ComplexBall& a = values[node.a];
  if (node.op == Op::choose)
    return a.is_zero() ? values[node.c] : where(a.is_exact() && a.is_finite(), values[node.b]);
  if (node.op == Op::special) {
    const Box box = model::arguments_of(graph, node, [&](NodeId id) { return values[id]; });
    // At a point it may have a value on the edge of its domain, or a complex one outside.
    const SpecialFunction& function = graph.function_of(node);
    const ComplexBall value = enclose(function, box, WorkingBits::current - 8);
    const bool is_real = std::ranges::all_of(box, &ComplexBall::is_real);
    const bool is_inside =
        function.kind <= Special::lgamma ||
        (0 < box.back() && (function.kind != Special::betainc || box.back() < 1)) ||
        ((function.kind == Special::besselj || function.kind == Special::besseli) &&
         box[0].is_whole());
    return where(is_inside, is_real ? value.real() : value);
  }
  const ComplexBall& b = values[node.b];
  // Arb's sine of anything is finite.
  if (!a.is_finite() || !b.is_finite()) return ComplexBall::unknown();
  const ComplexBall value = holomorphic(node.op, a, b);
  return a.is_real() && b.is_real() && !value.is_real() ? value.real() : value;
}

}  // namespace

ComplexBall holomorphic_values(const model::Integrand& integrand, const ComplexBall& variable,
                               std::span<const ComplexBall> params, Box& values) {
  const bool is_first = values.empty();
  values.resize(integrand.result + 1);
  for (NodeId id = 0; id < values.size(); ++id) {
    const model::Node& node = integrand.graph[id];
    if (node.op == Op::unknown) {
      values[id] = variable;
    } else if (kernels::operand_count(node.op) > 0) {
      if (node.op != Op::list) values[id] = holomorphic_node(integrand.graph, node, values);
    } else if (is_first) {
      values[id] = node.op == Op::param ? params[node.a] : ComplexBall(static_cast<int>(node.a));
    }
  }
  return values.back();
}

BigInterval operation_range(const model::Graph& graph, NodeId id,
                            const std::vector<BigInterval>& before) {
  const model::Node& node = graph[id];
  BigInterval range =
      node.op == Op::special
          ? enclose_range(graph.function_of(node),
                          model::arguments_of(graph, node, [&](NodeId k) { return before[k]; }), 30)
          : model::enclose_node(node, graph.literals(), before);
  range.defined = range.defined && !range.empty && (range.continuous || model::may_jump(node.op));
  range.continuous = true;
  return range;
}

BigInterval real_values(const model::Integrand& integrand, const BigInterval& variable,
                        std::span<const BigInterval> params) {
  std::vector<BigInterval> ranges;
  for (NodeId id = 0; id <= integrand.result; ++id) {
    const model::Node& node = integrand.graph[id];
    ranges.push_back(node.op == Op::unknown ? variable
                     : node.op == Op::param ? params[node.a]
                                            : operation_range(integrand.graph, id, ranges));
  }
  return ranges.back();
}

}  // namespace manyroots::special
