#include "host/analysis/fit_curve.hpp"

#include <algorithm>
#include <cmath>
#include <manyroots/error.hpp>
#include <numeric>

#include "host/backends/columns.hpp"
#include "host/model/evaluator.hpp"

namespace manyroots::analysis {
namespace {

/// An equation at the answer.
struct Sample {
  double measured = NAN;
  double fitted = NAN;
  double residual = NAN;
};

/// Weights are known factors around a difference, one of whose sides is known.
Sample split_equation(const model::Evaluator<double>& values, model::NodeId id) {
  using model::Op;
  const model::Model& model = values.model();
  const auto is_known = [&](model::NodeId node) { return node < model.unknowns_begin; };
  Sample sample{.residual = values[id]};
  while (!is_known(id)) {
    const auto [op, a, b, c] = model.nodes[id];
    if (op == Op::negate || (op == Op::divide && is_known(b))) {
      id = a;
    } else if (op == Op::multiply && is_known(a)) {
      id = b;
    } else {
      if ((op != Op::add && op != Op::subtract) || is_known(a) == is_known(b)) break;
      sample.measured = (op == Op::add ? -1 : 1) * values[is_known(a) ? a : b];
      sample.fitted = values[is_known(a) ? b : a];
      sample.residual = std::copysign(sample.residual, sample.measured - sample.fitted);
      break;
    }
  }
  return sample;
}

std::vector<Sample> samples_at(const System& system, const Batch& batch,
                               std::span<const double> x) {
  const model::Model& model = *system.any_model();
  model::Evaluator<double> values(system.any_model());
  values.set_params([&](int k) { return backends::param_value(model, batch, k, 0); });
  values.visit(x);
  std::vector<Sample> samples;
  for (const model::NodeId id : model.residuals) samples.push_back(split_equation(values, id));
  return samples;
}

bool is_measured(const DataColumn& column, const std::vector<Sample>& samples) {
  return std::ranges::equal(column.values, samples, [](double value, const Sample& sample) {
    return value == sample.measured || !std::isfinite(sample.residual) || std::isnan(sample.fitted);
  });
}

/// The samples in `order`, and so many points from each to the next.
std::vector<DataColumn> filled_in(std::vector<DataColumn> data,
                                  const std::vector<std::size_t>& order, std::size_t steps) {
  for (DataColumn& column : data) {
    if (column.values.size() <= std::ranges::max(order)) continue;
    std::vector<double> values;
    for (std::size_t k = 0; k + 1 < order.size(); ++k) {
      for (std::size_t step = 0; step < steps; ++step)
        values.push_back(std::lerp(column.values[order[k]], column.values[order[k + 1]],
                                   static_cast<double>(step) / static_cast<double>(steps)));
    }
    values.push_back(column.values[order.back()]);
    column.values = std::move(values);
  }
  return data;
}

}  // namespace

FitCurve fit_curve(const System& system, const Batch& batch, std::span<const double> x,
                   const std::vector<DataColumn>& data,
                   const std::function<System(const std::vector<DataColumn>&)>& with_data) {
  const std::vector<Sample> samples = samples_at(system, batch, x);
  FitCurve fit{"equation", "value", {}, {}, {}};
  const auto measured = std::ranges::find_if(
      data, [&](const DataColumn& column) { return is_measured(column, samples); });
  const auto abscissa = std::ranges::find_if(data, [&](const DataColumn& column) {
    return column.values.size() == samples.size() && !is_measured(column, samples);
  });
  if (measured != data.end()) fit.y_name = measured->name;
  if (abscissa != data.end()) fit.x_name = abscissa->name;
  const auto place = [&](std::size_t k) {
    return abscissa != data.end() ? abscissa->values[k] : static_cast<double>(k + 1);
  };
  std::vector<std::size_t> order(samples.size());
  std::iota(order.begin(), order.end(), 0);
  std::erase_if(order,
                [&](std::size_t k) { return !std::isfinite(samples[k].residual + place(k)); });
  std::ranges::stable_sort(order, {}, place);
  for (const std::size_t k : order) {
    fit.residuals.emplace_back(place(k), samples[k].residual);
    if (std::isnan(samples[k].fitted)) continue;
    fit.data.emplace_back(place(k), samples[k].measured);
    fit.curve.emplace_back(place(k), samples[k].fitted);
  }
  // A sample that measures zero has no known side.
  if (2 * fit.data.size() < order.size()) fit.data = fit.curve = {};

  constexpr std::size_t smooth_points = 400;
  const std::size_t steps = smooth_points / std::max<std::size_t>(order.size(), 1);
  if (abscissa == data.end() || fit.curve.size() < 2 || steps < 2) return fit;
  const std::vector<DataColumn> dense = filled_in(data, order, steps);
  const std::vector<double>& places = dense[abscissa - data.begin()].values;
  try {
    const System finer = with_data(dense);
    if (finer.unknowns() != system.unknowns() || finer.params() != system.params()) return fit;
    const std::vector<Sample> between = samples_at(finer, batch, x);
    // Equations that use a sample's number, or a sum over all of them, now mean something else.
    for (std::size_t k = 0; k < order.size(); ++k) {
      const double fitted = samples[order[k]].fitted;
      if (between.size() != places.size() ||
          std::abs(between[k * steps].fitted - fitted) > 1e-9 * std::abs(fitted))
        return fit;
    }
    fit.curve.clear();
    for (std::size_t k = 0; k < places.size(); ++k)
      fit.curve.emplace_back(places[k], between[k].fitted);
  } catch (const InputError&) {
    // The equations take only the data that they were written for.
  }
  return fit;
}

}  // namespace manyroots::analysis
