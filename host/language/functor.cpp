#include <fmt/format.h>

#include <manyroots/error.hpp>
#include <manyroots/functor.hpp>

#include "host/model/assemble.hpp"
#include "host/model/limits.hpp"

namespace manyroots::symbolic {
namespace {

System record(std::size_t equations, std::size_t unknowns, std::size_t params,
              const Formulas& residual, const Formulas& jacobian) {
  if (unknowns < 1 || unknowns > model::max_unknowns) {
    throw InputError(
        fmt::format("the functor has {} unknowns; the limits are 1 and 4,096", unknowns));
  }
  if (params > model::max_params)
    throw InputError("the functor has more params than the limit of 1,048,576");
  if (equations < unknowns || equations > model::max_equations) {
    throw InputError(fmt::format("the functor has {} equations; the limits are {} and 1,048,576",
                                 equations, unknowns));
  }
  const int n = static_cast<int>(unknowns);
  model::Graph graph;
  model::Definition definition;
  std::vector<Expression> x;
  std::vector<Expression> p;
  for (int i = 0; i < n; ++i) {
    x.emplace_back(graph, graph.unknown(i));
    definition.unknowns.push_back({fmt::format("x[{}]", i)});
  }
  for (int k = 0; k < static_cast<int>(params); ++k) {
    p.emplace_back(graph, graph.param(k));
    definition.params.push_back({fmt::format("p[{}]", k), graph.literal("nan")});
  }
  std::vector<Expression> out(equations);
  residual(x.data(), p.data(), out.data());
  for (std::size_t i = 0; i < equations; ++i) {
    if (out[i].graph() == nullptr)
      throw InputError(fmt::format("the functor's f[{}] is not set, or depends on no unknown", i));
    definition.residuals.push_back(out[i].node(graph));
  }
  if (jacobian) {
    out.assign(unknowns * unknowns, 0);
    jacobian(x.data(), p.data(), out.data());
    definition.jacobian.emplace();
    for (int k = 0; k < n * n; ++k) {
      const model::NodeId node = out[k].node(graph);
      if (node != model::Graph::zero) definition.jacobian->push_back({k / n, k % n, node});
    }
  }
  if (equations > unknowns)
    definition.surplus_error = "the functor has more equations than unknowns; use Options::fit";
  return System(model::assemble(graph, definition));
}

}  // namespace

System record_system(std::size_t unknowns, std::size_t params, const Formulas& residual,
                     const Formulas& jacobian) {
  return record(unknowns, unknowns, params, residual, jacobian);
}

System record_fit(std::size_t equations, std::size_t unknowns, std::size_t params,
                  const Formulas& residual) {
  return record(equations, unknowns, params, residual, {});
}

}  // namespace manyroots::symbolic
