#include <fmt/format.h>

#include <cmath>
#include <manyroots/efficiency.hpp>
#include <manyroots/error.hpp>

#include "host/backends/job.hpp"
#include "host/backends/method_cost.hpp"

namespace manyroots {
namespace {

std::optional<Efficiency> papers_efficiency(std::string_view method, double n,
                                            const UnitCosts& costs) {
  const double evaluations = 2 * n * costs.mu0 + 2 * n * n * costs.mu1;
  const double quotients = 3 * costs.l * (n + 1);
  if (method == "cm6")
    return Efficiency{6, evaluations + n * (2 * n * n + 15 * n - 3 + quotients) / 2};
  if (method == "cordero5")
    return Efficiency{5, evaluations + n * (2 * n * n + 9 * n - 3 + quotients) / 2};
  if (method == "cordero6")
    return Efficiency{6, evaluations + n * (2 * n * n + 18 * n + 4 + quotients) / 3};
  return std::nullopt;
}

/// Our LU inverts each pivot once, and multiplies by it from then on.
Efficiency actual_efficiency(const backends::MethodCounts& counts, double n,
                             const UnitCosts& costs) {
  const double factorization = n * (n - 1) * (2 * n - 1) / 6 + n * (n - 1) / 2 + n * costs.l;
  return {counts.order,
          counts.residuals * n * costs.mu0 + counts.jacobians * n * n * costs.mu1 +
              counts.factorizations * factorization +
              (counts.solves + counts.multiplications + counts.matrix_scalings) * n * n +
              counts.vector_scalings * n};
}

}  // namespace

double Efficiency::index() const { return std::pow(order, 1 / cost); }

double Efficiency::ratio_to(const Efficiency& other) const {
  return std::log(order) * other.cost / (std::log(other.order) * cost);
}

std::optional<Efficiency> efficiency(std::string_view method, CostModel model, int n,
                                     const UnitCosts& costs) {
  const int index = backends::method_index(method);
  if (n < 1) throw InputError(fmt::format("n is {}, but must be at least 1", n));
  for (const auto& [name, cost] :
       {std::pair("mu0", costs.mu0), std::pair("mu1", costs.mu1), std::pair("l", costs.l)}) {
    if (!(cost >= 0) || !std::isfinite(cost))
      throw InputError(fmt::format("{} is {}, but must be finite and at least 0", name, cost));
  }
  if (model == CostModel::paper) return papers_efficiency(method, n, costs);
  return actual_efficiency(backends::count_method(index), n, costs);
}

}  // namespace manyroots
