#include "host/model/ordering.hpp"

#include <algorithm>
#include <cmath>

#include "host/model/evaluator.hpp"
#include "kernels/iteration/state.hpp"

namespace manyroots::model {
namespace {

double rival_work(kernels::Band band) {
  // On a large matrix, the blocked LU of a library does several of its updates an instruction.
  constexpr int largest_unblocked = 200;
  return std::min(band_work(band), dense_work(band.n) / (band.n > largest_unblocked ? 4 : 1));
}

/// A declared value is often 0, where many derivatives vanish that do not for a real row.
double nudged(double value, int index) {
  const double share = 1e-3 * (1 + kernels::scatter(index) / 13.0);
  return !std::isfinite(value) ? 1 + share : value == 0 ? share : value * (1 + share);
}

std::vector<Triplet> sample_jacobian(const std::shared_ptr<const Model>& model) {
  Evaluator<double> evaluator(model);
  evaluator.set_params([&](int k) { return nudged(evaluator[model->param_defaults[k]], k); });
  std::vector<double> x(model->size());
  for (int i = 0; i < model->size(); ++i) {
    x[i] = nudged(evaluator[model->starts[i]], i);
    if (model->bounded())
      x[i] = kernels::clamped(x[i], evaluator[model->lower_bounds[i]],
                              evaluator[model->upper_bounds[i]]);
  }
  evaluator.visit_with_jacobian(x);
  // What has no usable value there counts as well below the rest of its row.
  std::vector<double> smallest(model->size(), 1);
  for (const auto& [row, column, node] : model->jacobian) {
    if (std::isnormal(evaluator[node]))
      smallest[row] = std::min(smallest[row], std::abs(evaluator[node]));
  }
  std::vector<Triplet> sample;
  for (const auto& [row, column, node] : model->jacobian) {
    const double value = evaluator[node];
    sample.push_back(
        {row, column, std::isnormal(value) ? value : smallest[row] * nudged(0, column)});
  }
  return sample;
}

}  // namespace

double band_work(kernels::Band band) {
  double work = 0;
  for (int k = 0; k < band.n; ++k)
    work += (band.end_row(k) - k - 1) * (3.0 * (band.filled().end_column(k) - k) + 4);
  return work;
}

double dense_work(int n) {
  const double size = n;
  return size * size * size / 3 + 4 * size * size + 200;
}

std::shared_ptr<const Sparsity> order_jacobian(const std::shared_ptr<const Model>& model) {
  const int n = model->size();
  const double rival = rival_work(model->band);
  const std::size_t entries = model->jacobian.size();
  if (rival <= Sparsity::least_work(n, entries) || entries > std::size_t{1} * n * n / 2)
    return nullptr;
  return Sparsity::of(n, sample_jacobian(model), rival);
}

std::shared_ptr<const Sparsity> order_normal_equations(const Model& model) {
  if (!model.sparsity) return nullptr;
  const int n = model.size();
  const kernels::SparseRows jacobian = model.sparsity->plan().matrix;
  std::vector<std::vector<int>> rows_of(n);
  for (const Entry& entry : model.jacobian) rows_of[entry.column].push_back(entry.row);
  std::vector<Triplet> sample;
  for (int i = 0; i < n; ++i) {
    std::vector<int> columns = {i};
    for (const int row : rows_of[i])
      columns.insert(columns.end(), jacobian.columns + jacobian.starts[row],
                     jacobian.columns + jacobian.starts[row + 1]);
    std::ranges::sort(columns);
    columns.erase(std::unique(columns.begin(), columns.end()), columns.end());
    for (const int j : columns) sample.push_back({i, j, i == j ? n : 1.0});
  }
  return Sparsity::of(n, std::move(sample), rival_work(model.band.squared()));
}

}  // namespace manyroots::model
