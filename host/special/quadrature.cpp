#include <algorithm>
#include <boost/math/quadrature/gauss_kronrod.hpp>
#include <cmath>
#include <numbers>

#include "host/special/values.hpp"
#include "kernels/functions/all.hpp"

namespace manyroots::special {
namespace {

using model::NodeId;
using model::Op;

class PlainIntegrand {
 public:
  PlainIntegrand(const model::Integrand& integrand, std::span<const long double> params)
      : graph_(integrand.graph), values_(integrand.result + 1) {
    for (NodeId id = 0; id < values_.size(); ++id) {
      if (graph_.is_constant(id)) values_[id] = static_cast<double>(graph_.value(id));
      if (graph_[id].op == Op::param) values_[id] = static_cast<double>(params[graph_[id].a]);
      if (!graph_.is_constant(id) && graph_[id].op != Op::param) steps_.push_back(id);
    }
  }

  double operator()(double variable) {
    for (const NodeId id : steps_) {
      const model::Node& node = graph_[id];
      if (node.op == Op::unknown) {
        values_[id] = variable;
      } else if (node.op == Op::special) {
        const auto argument = [&](NodeId k) -> long double { return values_[k]; };
        values_[id] = static_cast<double>(
            estimate(graph_.function_of(node), model::arguments_of(graph_, node, argument)));
      } else {
        values_[id] = kernels::apply(node.op, values_[node.a], values_[node.b], values_[node.c]);
      }
    }
    return values_.back();
  }

 private:
  const model::Graph& graph_;
  std::vector<double> values_;
  std::vector<NodeId> steps_;
};

struct Piece {
  double from;
  double to;
  Quadrature sum = {};
  double error = 0;
};

/// Halves the piece with the largest error, from so many equal ones. Boost's own subdivision has no
/// limit on the total work.
Quadrature subdivide(const std::function<double(double)>& integrand, double from, double to,
                     int first_pieces) {
  constexpr std::size_t most_pieces = 200;
  const auto measure = [&](double left, double right) {
    const double half = (right - left) / 2;
    Piece piece{left, right};
    piece.sum.value = boost::math::quadrature::gauss_kronrod<double, 31>::integrate(
        [&](double t) { return half * integrand(left + half * (1 + t)); }, -1.0, 1.0, 0, 0.0,
        &piece.error, &piece.sum.size);
    return piece;
  };
  std::vector<Piece> pieces;
  const double length = (to - from) / first_pieces;
  for (int k = 0; k < first_pieces; ++k)
    pieces.push_back(measure(from + k * length, from + (k + 1) * length));
  for (;;) {
    Quadrature total;
    for (const Piece& piece : pieces)
      total = {total.value + piece.sum.value, total.size + piece.sum.size};
    Piece& worst = *std::ranges::max_element(pieces, {}, &Piece::error);
    if (!(worst.error > 1e-14 * total.size) || pieces.size() == most_pieces) return total;
    const Piece whole = worst;
    const double middle = whole.from + (whole.to - whole.from) / 2;
    worst = measure(whole.from, middle);
    pieces.push_back(measure(middle, whole.to));
  }
}

/// The variable and its slope after Takahasi and Mori's substitutions, which make an integrand fall
/// doubly exponentially at an infinite or singular end.
std::pair<double, double> double_exponential(double v, double from, double to) {
  const double u = std::numbers::pi / 2 * std::sinh(v);
  const double rate = std::numbers::pi / 2 * std::cosh(v);
  if (std::isinf(from) && std::isinf(to)) return {std::sinh(u), rate * std::cosh(u)};
  if (std::isinf(to)) return {from + std::exp(u), rate * std::exp(u)};
  if (std::isinf(from)) return {to - std::exp(u), rate * std::exp(u)};
  const double share = 1 / (1 + std::exp(2 * std::abs(u)));
  const double distance = (to - from) * share;
  return {v < 0 ? from + distance : to - distance, 2 * rate * distance * (1 - share)};
}

Quadrature estimate_between(PlainIntegrand& integrand, double from, double to) {
  if (std::isfinite(to - from) && std::isfinite(integrand(from) + integrand(to)))
    return subdivide(std::ref(integrand), from, to, 1);
  const auto substituted = [&](double v) {
    const auto [variable, slope] = double_exponential(v, from, to);
    const double value = integrand(variable) * slope;
    // Far out, terms overflow or the variable is rounded onto the end.
    return std::isfinite(value) || std::abs(v) < 0.5 ? value : 0;
  };
  return subdivide(substituted, -5.5, 5.5, 6);
}

}  // namespace

Quadrature estimate_integral(const model::Integrand& integrand,
                             std::span<const long double> arguments) {
  const auto from = static_cast<double>(arguments[0]);
  const auto to = static_cast<double>(arguments[1]);
  if (from == to) return {};
  if (std::isnan(from) || std::isnan(to)) return {NAN, NAN};
  PlainIntegrand plain(integrand, arguments.subspan(2));
  const Quadrature sum = estimate_between(plain, std::min(from, to), std::max(from, to));
  return {from < to ? sum.value : -sum.value, sum.size};
}

}  // namespace manyroots::special
